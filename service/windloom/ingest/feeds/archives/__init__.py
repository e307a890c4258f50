"""The open archives of NOAA and ECMWF: indexed GRIB files, of which only the wind is fetched."""
