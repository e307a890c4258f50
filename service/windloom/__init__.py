"""Calibrated wind quantiles and scenarios from an ensemble."""
