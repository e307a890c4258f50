"""Where the stations lie in a NetCDF variable: on its grid, or in its list of stations."""

import hashlib
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyproj
import xarray as xr

from windloom.core.arrays import Floats, Integers
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.grids.nearest import Cells, check_grid_size, locate, refuse_outside
from windloom.ingest.grids.rotation import bearing_to
from windloom.ingest.grids.targets import positions
from windloom.ingest.netcdf.file import CfFile, spread, text
from windloom.ingest.netcdf.stations import LATITUDE_NAMES, LONGITUDE_NAMES

_CELL_DIMENSIONS = r"n?cells?\w*|values|n?nodes?|rgrid"

_last_grid: dict[bytes, Cells] = {}  # the files of one run share their grid


@dataclass(frozen=True)
class Points:
    """For each station: its index along each dimension of space, and the position of that point."""

    indices: Mapping[Hashable, Integers]
    latitude: Floats
    longitude: Floats
    regular: bool = False  # the grid's axes are latitude and longitude


def is_grid(file: CfFile, variable: xr.DataArray) -> bool:
    axes = _geographic_axes(file, variable) or _projected_axes(file, variable) or ()
    dimensions = {str(dim) for axis in axes for dim in axis.dims}
    return len(dimensions) > 1 or any(re.fullmatch(_CELL_DIMENSIONS, dim, re.I) for dim in dimensions)


def grid_points(
    file: CfFile, variable: xr.DataArray, stations: Sequence[Station], notes: list[str]
) -> Points:
    """The nearest grid points. A station outside the grid is refused."""
    geographic = _geographic_axes(file, variable)
    axes = geographic or _projected_axes(file, variable)
    assert axes is not None
    sizes = dict(axes[0].sizes) | dict(axes[1].sizes)
    check_grid_size(int(np.prod(list(sizes.values()), dtype=float)), file.name)
    north, east = (xr.Variable(axis.dims, file.numbers(axis) * _scale(axis)) for axis in axes)
    projection = None if geographic else _projection(file, variable)
    if not geographic and projection is None:
        raise InputError(f"{file.name} has neither latitudes and longitudes nor a usable grid mapping.")
    places = positions(stations)
    layout = f"{sizes} {north.dims} {east.dims} {projection and projection.definition}".encode()
    key = hashlib.sha256(
        b"".join([layout, north.data.tobytes(), east.data.tobytes(), places.tobytes()])
    ).digest()
    if key not in _last_grid:
        y, x = spread(north, sizes), spread(east, sizes)
        if projection is not None:
            x, y = projection.transform(x, y)
        _last_grid.clear()
        _last_grid[key] = locate(y, x, places)
    cells = _last_grid[key]
    refuse_outside(cells, stations, file.name)
    notes.append(
        f"Values are those of the nearest grid point, at most {cells.distance_km.max():.1f} km away."
    )
    indices = dict(zip(sizes, np.unravel_index(cells.flat_index, tuple(sizes.values())), strict=True))
    return Points(indices, cells.latitude, cells.longitude, bool(geographic) and north.ndim == east.ndim == 1)


def bearing(file: CfFile, variable: xr.DataArray, points: Points) -> Floats:
    """The bearing of the axis that v follows, (station,): zero if that is north, NaN if it is not known."""
    label = f"{text(variable, 'standard_name')} {variable.name}"
    from_grib = text(variable, "GRIB_uvRelativeToGrid")  # such files say eastward_wind in either case
    if from_grib:
        relative = from_grib != "0" and not text(variable, "GRIB_gridType").startswith(("regular", "reduced"))
    elif re.search(r"\b(x_wind|y_wind|grid_)", label):
        relative = True
    else:
        # On a projected grid, a bare U could be either, and models mostly write it along their axes.
        relative = len(points.indices) > 1 and not re.search("eastward|northward", label)
        if relative and not points.regular:
            return np.full(len(points.latitude), np.nan)
    if not relative or points.regular:
        return np.zeros(len(points.latitude))
    if (projection := _projection(file, variable)) is None:
        return np.full(len(points.latitude), np.nan)
    x, y = projection.transform(points.longitude, points.latitude, direction="INVERSE")
    step = 1e-4 if projection.source_crs is not None and projection.source_crs.is_geographic else 10.0
    longitude, latitude = projection.transform(x, y + step)
    return bearing_to(points.latitude, points.longitude, latitude, longitude)


def _pair(north: xr.DataArray | None, east: xr.DataArray | None) -> tuple[xr.DataArray, xr.DataArray] | None:
    return None if north is None or east is None else (north, east)


def _geographic_axes(file: CfFile, variable: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray] | None:
    return _pair(
        file.find(variable, "latitude", LATITUDE_NAMES), file.find(variable, "longitude", LONGITUDE_NAMES)
    )


def _projected_axes(file: CfFile, variable: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray] | None:
    return _pair(
        file.find(variable, "projection_y_coordinate", "y"),
        file.find(variable, "projection_x_coordinate", "x"),
    ) or _pair(file.find(variable, "grid_latitude", "rlat"), file.find(variable, "grid_longitude", "rlon"))


def _scale(axis: xr.DataArray) -> float:
    """To degrees or metres."""
    unit = text(axis, "units").lower()
    return 180 / np.pi if unit.startswith("rad") else 1000 if unit.startswith(("km", "kilom")) else 1


def _projection(file: CfFile, variable: xr.DataArray) -> pyproj.Transformer | None:
    """From the grid's x and y to longitude and latitude."""
    mapping = text(variable, "grid_mapping").partition(":")[0]
    if mapping not in file.data.variables:
        return None
    attributes = {key: np.asarray(value).tolist() for key, value in file.data[mapping].attrs.items()}
    return _transformer(tuple((key, tuple(v) if isinstance(v, list) else v) for key, v in attributes.items()))


@lru_cache(maxsize=8)
def _transformer(attributes: tuple[tuple[str, object], ...]) -> pyproj.Transformer | None:
    try:
        crs = pyproj.CRS.from_cf(dict(attributes))
    except (pyproj.exceptions.CRSError, KeyError):
        return None
    # For a rotated pole, `geodetic_crs` is the rotated system itself.
    base = crs.source_crs if crs.is_derived else crs.geodetic_crs
    return pyproj.Transformer.from_crs(crs, base, always_xy=True)
