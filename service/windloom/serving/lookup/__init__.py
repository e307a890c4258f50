"""Finds what a request means in the store: runs, power curves, outages and measurements."""
