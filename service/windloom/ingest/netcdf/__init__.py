"""Ensembles and observations in CF NetCDF."""
