"""Learners that map a table of predictors to quantiles, and are stored as plain arrays."""
