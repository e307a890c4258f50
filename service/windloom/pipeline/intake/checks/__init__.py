"""Checks of a reading against its stations, before it is stored."""
