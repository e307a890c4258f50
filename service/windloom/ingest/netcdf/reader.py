"""Ensembles and station observations in CF NetCDF."""

from collections.abc import Sequence
from pathlib import Path

from windloom.core.data.station import Station
from windloom.errors import MissingExtraError
from windloom.ingest.grids.decoder import FILE_DECODER, require
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import Kind, Reading


def read_netcdf(
    path: Path, kind: Kind | None, options: ReadOptions, stations: Sequence[Station], name: str
) -> Reading:
    """The wind at the stations, from a grid or a list of stations. `kind=None` detects the kind."""
    require("Reading NetCDF", "netcdf", "xarray", "netCDF4", "pyproj")
    return FILE_DECODER.call(name, _read, path.absolute(), kind, options, list(stations), name)


def _read(
    path: Path, kind: Kind | None, options: ReadOptions, stations: Sequence[Station], name: str
) -> Reading:
    try:
        from windloom.ingest.netcdf.file import opened
        from windloom.ingest.netcdf.observations import is_model_output, read_observations
        from windloom.ingest.netcdf.runs import read_runs
        from windloom.ingest.netcdf.wind import any_variable, nothing_held, wind_by_level
    except ImportError:
        raise MissingExtraError("Reading NetCDF", "netcdf") from None

    with opened(path, name) as file:
        held = wind_by_level(file, options)
        if kind == "forecasts" and not held:
            raise nothing_held(file)
        forecasts = kind == "forecasts" if kind or not held else is_model_output(file, any_variable(held))
        return (read_runs if forecasts else read_observations)(file, held, options, stations)
