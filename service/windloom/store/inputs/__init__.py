"""Stored runs and measurements."""
