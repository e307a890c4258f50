"""Checks of a mast or meter against the forecasts for the same hours."""
