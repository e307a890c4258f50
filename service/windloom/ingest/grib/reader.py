"""Ensembles in GRIB 1 and 2."""

from collections.abc import Sequence
from pathlib import Path

from windloom.core.data.station import Station
from windloom.errors import MissingExtraError
from windloom.ingest.grids.decoder import FILE_DECODER, require
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import Reading


def read_grib(path: Path, options: ReadOptions, stations: Sequence[Station], name: str) -> Reading:
    """The wind of every run in the file, at the grid point nearest to each station."""
    require("Reading GRIB", "grib", "eccodes")
    options = options.model_copy(update={"grid": tuple(file.absolute() for file in options.grid)})
    return FILE_DECODER.call(name, _read, path.absolute(), options, list(stations), name)


def load_eccodes() -> None:
    """For the decoder's process: the Python package may be there without its C library."""
    try:
        import eccodes  # noqa: F401
    except (ImportError, RuntimeError, OSError):
        raise MissingExtraError("Reading GRIB", "grib") from None


def _read(path: Path, options: ReadOptions, stations: Sequence[Station], name: str) -> Reading:
    load_eccodes()
    from windloom.ingest.grib.runs import read_runs

    return read_runs(path, options, stations, name)
