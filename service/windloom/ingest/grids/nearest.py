"""The grid point nearest to each station, by great-circle distance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.data.station import Station
from windloom.errors import InputError, LimitError
from windloom.ingest.grids.targets import PICK_HINT
from windloom.wording import listing

_EARTH_RADIUS_KM = 6371.0
_MAX_GRID_POINTS = 30_000_000
# A lone point has no neighbours that would tell the size of its cell.
_LONE_POINT_REACH_KM = 25.0


class Cells(NamedTuple):
    """For each station: the flat index of its point, where that lies, and whether it is near enough."""

    flat_index: Integers
    latitude: Floats
    longitude: Floats
    distance_km: Floats
    inside: Mask


def check_grid_size(points: int, name: str) -> None:
    if points > _MAX_GRID_POINTS:
        raise LimitError(f"{name} has a grid of {points:,} points. The limit is {_MAX_GRID_POINTS:,}.")


def _in_space(latitude: Floats, longitude: Floats) -> Floats:
    """Positions in km from the Earth's centre, (..., 3). Chords rank as great-circle distances do."""
    north, east = np.deg2rad(latitude, dtype=float), np.deg2rad(longitude, dtype=float)
    points: Floats = _EARTH_RADIUS_KM * np.stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1
    )
    return points


def distances_km(one: Floats, other: Floats) -> Floats:
    """Great-circle distances between (..., 2) latitudes and longitudes, which broadcast."""
    chord = _in_space(one[..., 0], one[..., 1]) - _in_space(other[..., 0], other[..., 1])
    return _arc(np.linalg.norm(chord, axis=-1))


def locate(latitude: Floats, longitude: Floats, places: Floats) -> Cells:
    """Find `places` (station, 2) on a grid with (row, column) or (cell,) coordinates. Skips NaN points."""
    from scipy.spatial import KDTree

    points = _in_space(latitude, longitude)
    usable = np.flatnonzero(np.isfinite(points).all(axis=-1) & (np.abs(latitude) <= 90.001))
    if not len(usable):
        raise ValueError("its grid has no valid coordinates")
    tree = KDTree(points.reshape(-1, 3)[usable], leafsize=64, balanced_tree=False, compact_nodes=False)
    chord, found = tree.query(_in_space(places[:, 0], places[:, 1]))
    index = usable[found]
    if len(usable) == 1:
        reach = np.full(len(index), _LONE_POINT_REACH_KM)
    elif latitude.ndim == 2:
        reach = _half_diagonal(points, index)
    else:
        # On triangles, squares and hexagons alike, this passes the far corner of a cell, but not by much.
        reach = 0.8 * tree.query(tree.data[found], k=min(7, len(usable)))[0][:, -1]
    return Cells(index, latitude.flat[index], longitude.flat[index], _arc(chord), chord <= reach)


def refuse_outside(cells: Cells, stations: Sequence[Station], name: str) -> None:
    outside = [
        f"{stations[at].id} ({cells.distance_km[at]:.0f} km from it)"
        for at in np.flatnonzero(~cells.inside).tolist()
    ]
    if outside:
        raise InputError(f"Outside the grid of {name}: station {listing(outside)}. {PICK_HINT}")


def _arc(chord: Floats) -> Floats:
    arc: Floats = 2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * _EARTH_RADIUS_KM), 1))
    return arc


def _half_diagonal(points: Floats, index: Integers) -> Floats:
    row, column = np.unravel_index(index, points.shape[:2])

    def step(rows: int, columns: int) -> Floats:
        neighbour = points[
            np.clip(row + rows, 0, points.shape[0] - 1), np.clip(column + columns, 0, points.shape[1] - 1)
        ]
        length: Floats = np.linalg.norm(neighbour - points[row, column], axis=-1)
        return np.where(length > 0, length, np.nan)

    # The shorter step of each pair, since a grid cut across its seam has one huge step.
    down, across = np.fmin(step(1, 0), step(-1, 0)), np.fmin(step(0, 1), step(0, -1))
    reach: Floats = 0.55 * np.hypot(np.where(down > 0, down, across), np.where(across > 0, across, down))
    return reach
