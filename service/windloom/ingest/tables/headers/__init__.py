"""Where the header of a table is, and what the lines around it state."""
