"""The columns that hold wind or power: their names, units, heights and numbers."""
