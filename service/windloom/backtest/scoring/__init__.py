"""What is scored beside the scenarios: quantiles, updates, delivery days and the portfolio."""
