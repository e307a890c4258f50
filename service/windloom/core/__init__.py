"""Arrays in, arrays out. Nothing here knows a database, a clock or a setting file."""
