"""Scores of issued forecasts against the observations that came later."""
