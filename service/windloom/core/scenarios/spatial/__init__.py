"""Dependence between stations: how it is learnt, and how scenarios are given it."""
