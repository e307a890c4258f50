"""Checks of runs and of measurements. What fails is kept, and not used."""
