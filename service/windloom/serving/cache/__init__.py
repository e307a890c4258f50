"""Replies that are kept in memory, and those that are prepared before anyone asks."""
