"""One cycle: load the inputs, fit, and issue."""
