"""Readers for GRIB and NetCDF files, which take the wind at the stations."""
