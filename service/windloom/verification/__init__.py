"""Scores, histograms and the report that shows them."""
