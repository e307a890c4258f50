"""Decides when a cycle is due, and runs the periodic jobs."""
