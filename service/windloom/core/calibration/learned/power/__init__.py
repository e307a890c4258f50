"""Power learnt from the meter: a slow learner on a calendar, and a fast daily step on its errors."""
