"""EMOS of the wind speed, pooled over the leads."""
