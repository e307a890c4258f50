"""Reads dates, times, zones and leads."""
