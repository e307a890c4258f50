"""Assemble the rows of an observation table into one series for each station."""

import numpy as np
import polars as pl

from windloom.core.arrays import Floats, Integers
from windloom.core.data.ensemble import COMPONENTS
from windloom.core.data.measurements import Observations
from windloom.core.data.wind import to_direction
from windloom.ingest.tables.columns.keys import Keys
from windloom.ingest.tables.formats.table import listed, quoted
from windloom.ingest.tables.parts import Filling, Part
from windloom.times import iso

# A station's number and a time share one integer. Times lie within half this span of 1970.
_SPAN = 2**34


def assemble_series(keys: Keys, parts: list[Part]) -> dict[str, Observations]:
    table, stations = keys.table, keys.stations.labels
    components = tuple(name for name in COMPONENTS if any(name in part.values for part in parts))
    if ("u" in components) != ("v" in components) and "speed" not in components:
        raise table.error(
            "observations need both u and v. If the column is a speed, use --columns speed=NAME."
        )
    cells = (
        pl.Series(np.concatenate([_key(part) for part in parts]))
        .sort()
        .unique(maintain_order=True)
        .to_numpy()
    )

    def locate(part: Part) -> Integers:
        return np.searchsorted(cells, _key(part))

    def describe(key: list[int]) -> str:
        return f"station {quoted(stations[key[0]])} at {iso(key[1])} (if the times are local, see --timezone)"

    dense = Filling(table, parts, components, locate, describe).fill(len(cells), keys.options.duplicates)
    speed, direction = _polar(dict(zip(components, dense.T, strict=True)), len(cells))
    times = cells % _SPAN - _SPAN // 2
    bounds = np.searchsorted(cells, np.arange(len(stations) + 1) * _SPAN)
    series = {}
    for number in sorted(range(len(stations)), key=stations.__getitem__):
        own = slice(bounds[number], bounds[number + 1])
        if not (np.isnan(speed[own]).all() and np.isnan(direction[own]).all()):
            series[stations[number]] = Observations(times[own], speed[own], direction[own])
    if not series:
        raise table.error("it holds no wind values.")
    if skipped := [station for station in stations if station not in series]:
        table.note(f"Skipped for having no value: station {listed(skipped)}.")
    return series


def _key(part: Part) -> Integers:
    return part.keys[0].astype(np.int64) * _SPAN + part.keys[1] + _SPAN // 2


def _polar(wind: dict[str, Floats], length: int) -> tuple[Floats, Floats]:
    """Speed and direction as measured, or else from u and v."""
    u, v, speed, direction = (wind.get(name, np.full(length, np.nan, np.float32)) for name in COMPONENTS)
    if "u" in wind and "v" in wind:
        u, v = u.astype(np.float64), v.astype(np.float64)
        speed = np.where(np.isnan(speed), np.minimum(np.hypot(u, v), np.finfo(np.float32).max), speed)
        direction = np.where(np.isnan(direction), to_direction(u, v), direction)
    return np.ascontiguousarray(speed, np.float32), np.ascontiguousarray(direction, np.float32)
