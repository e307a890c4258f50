"""Stores what files, the inbox and feeds deliver."""
