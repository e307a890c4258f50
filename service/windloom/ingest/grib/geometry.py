"""Where the stations lie on a GRIB grid, and how the grid is turned there."""

import hashlib
from collections.abc import Hashable, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from windloom.core.arrays import Floats
from windloom.errors import InputError
from windloom.ingest.grib.messages import Message, messages
from windloom.ingest.grids.nearest import Cells, locate
from windloom.ingest.grids.rotation import conic_bearing, rotated_pole_bearing

_UNSTRUCTURED = "unstructured_grid"
_ALONG_MERIDIANS = {"regular_ll", "reduced_ll", "regular_gg", "reduced_gg", "mercator", _UNSTRUCTURED}
_PROJECTED = {"lambert", "lambert_lam", "polar_stereographic", "lambert_azimuthal_equal_area", "mercator"}
_COORDINATES = {(0, 191, 1): 0, (0, 191, 2): 1}  # latitude and longitude, whose short names vary
_GRID_RELATIVE, _SOUTH_POLE = 8, 128  # flag bits, the same in both editions
_CACHED_GRIDS = 32

_cache: dict[Hashable, Cells] = {}


def find_cells(message: Message, values: Floats, places: Floats, path: Path, grid: Sequence[Path]) -> Cells:
    """The cells of `places` (station, 2). An unstructured grid takes coordinates from `grid`, or `path`."""
    key: tuple[Hashable, ...] = (message.get("md5GridSection"), places.tobytes())
    if unstructured := message.get("gridType") == _UNSTRUCTURED:
        masked = np.isnan(values)
        masked &= not masked.all()  # an empty field says nothing of where the model's domain ends
        key += (
            hashlib.sha256(np.packbits(masked).tobytes()).digest(),
            _versions(grid or [path], message.name),
        )
    if key not in _cache:
        if unstructured:
            latitude, longitude = _cell_coordinates(message, path, grid)
            latitude[masked] = np.nan
        else:
            latitude, longitude = _grid_coordinates(message)
        if len(_cache) >= _CACHED_GRIDS:
            del _cache[next(iter(_cache))]
        _cache[key] = locate(latitude, longitude, places)
    return _cache[key]


def bearing(message: Message, cells: Cells) -> Floats:
    """The bearing of the axis that v follows, (station,): zero if that is north, NaN if it is not known."""
    kind = message.get("gridType")
    flags = message.get("resolutionAndComponentFlags", int)  # not every grid has the key uvRelativeToGrid
    if kind in _ALONG_MERIDIANS or (flags is not None and not flags & _GRID_RELATIVE):
        return np.zeros(len(cells.latitude))

    def degrees(key: str) -> float:
        return float(message.get(f"{key}InDegrees", float))

    if kind in ("rotated_ll", "rotated_gg"):
        pole = degrees("latitudeOfSouthernPole"), degrees("longitudeOfSouthernPole")
        return rotated_pole_bearing(cells.latitude, cells.longitude, pole)
    if kind in ("lambert", "lambert_lam"):
        return conic_bearing(cells.longitude, degrees("LoV"), (degrees("Latin1"), degrees("Latin2")))
    if kind == "polar_stereographic":
        top = -90 if message.get("projectionCentreFlag", int) & _SOUTH_POLE else 90
        return conic_bearing(cells.longitude, degrees("orientationOfTheGrid"), (top, top))
    return np.full(len(cells.latitude), np.nan)


def _grid_coordinates(message: Message) -> tuple[Floats, Floats]:
    # In these cases, the coordinates that ecCodes gives cannot be relied on to follow the values.
    odd_projection = message.get("gridType") in _PROJECTED and message.get("scanningMode", int) != 64
    if (
        odd_projection
        or message.get("alternativeRowScanning", int)
        or message.get("angleOfRotationInDegrees")
    ):
        raise InputError(f"{message.name} orders or turns its grid in a way that is not supported.")
    latitude, longitude = message.array("latitudes"), message.array("longitudes")
    shape = message.get("Nj", int) or 0, message.get("Ni", int) or 0
    if shape[0] * shape[1] != len(latitude):  # rows of differing length
        return latitude, longitude
    if message.get("jPointsAreConsecutive", int):
        shape = shape[::-1]
    return latitude.reshape(shape), longitude.reshape(shape)


def _versions(files: Sequence[Path], name: str) -> Hashable:
    for file in files:
        if not file.is_file():
            raise InputError(f"{name}: the grid file {file} does not exist.")
    return tuple((file, file.stat().st_mtime_ns, file.stat().st_size) for file in files)


def _cell_coordinates(message: Message, path: Path, grid: Sequence[Path]) -> tuple[Floats, Floats]:
    uuid, size = message.get("uuidOfHGrid"), message.get("numberOfDataPoints")
    found: dict[int, Floats] = {}
    other = ""
    for file in grid or [path]:
        with closing(messages(file, f"The grid file {file.name}" if grid else message.name)) as fields:
            for field in fields:
                if (axis := _COORDINATES.get(field.parameter())) is None:
                    continue
                if (field.get("uuidOfHGrid"), field.get("numberOfDataPoints")) == (uuid, size):
                    found[axis] = field.values()
                else:
                    other = f" Those given are for another grid, {field.get('uuidOfHGrid')}."
                if len(found) == 2:
                    return found[0], found[1]
    raise InputError(
        f"{message.name} is on the unstructured grid {uuid}, and needs that grid's CLAT and CLON fields."
        f"{other} Name their GRIB files with --grid."
    )
