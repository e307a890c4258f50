"""Training sets: past runs paired with observations, and their errors."""
