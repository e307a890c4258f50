"""Replies as plain data: what they say about themselves, and each view of an outlook."""
