"""Tables and queries. This is the only place with SQL."""
