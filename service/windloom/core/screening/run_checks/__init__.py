"""Checks of whole runs against earlier runs and other models, from their moments."""
