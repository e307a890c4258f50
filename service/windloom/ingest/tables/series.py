"""Assemble the rows of an observation table into one series for each station."""

import numpy as np
import polars as pl

from windloom.core.arrays import Floats, Integers
from windloom.core.data.ensemble import COMPONENTS
from windloom.core.data.measurements import Observations
from windloom.core.data.wind import to_direction
from windloom.ingest.intervals import ENERGY, interval_seconds, mean_power
from windloom.ingest.tables.columns.keys import Keys
from windloom.ingest.tables.formats.table import listed, quoted
from windloom.ingest.tables.parts import Filling, Part
from windloom.times import DAY, HOUR, MINUTE, iso
from windloom.wording import listing

# A station's number and a time share one integer. Times lie within half this span of 1970.
_SPAN = 2**34


def assemble_series(keys: Keys, parts: list[Part]) -> dict[str, Observations]:
    series = {}
    for station, (times, values) in series_by_station(keys, parts).items():
        if ("u" in values) != ("v" in values) and "speed" not in values:
            raise keys.table.error(
                "observations need both u and v. If the column is a speed, use --columns speed=NAME."
            )
        observations = _observations(keys, station, times, values)
        if not all(np.isnan(each).all() for each in observations.quantities.values()):
            series[station] = observations
    if not series:
        raise keys.table.error("it holds no values.")
    _doubt_the_stamps(keys, next(iter(series.values())))
    if skipped := [station for station in keys.stations.labels if station not in series]:
        keys.table.note(f"Skipped for having no value: station {listed(skipped)}.")
    return series


def series_by_station(keys: Keys, parts: list[Part]) -> dict[str, tuple[Integers, dict[str, Floats]]]:
    """Each station's ascending times as the file stamps them, and its values by quantity."""
    stations = keys.stations.labels
    quantities = tuple(dict.fromkeys(name for part in parts for name in part.values))
    cells = (
        pl.Series(np.concatenate([_key(part) for part in parts]))
        .sort()
        .unique(maintain_order=True)
        .to_numpy()
    )

    def locate(part: Part) -> Integers:
        return np.searchsorted(cells, _key(part))

    def describe(key: list[int]) -> str:
        return f"station {quoted(stations[key[0]])} at {iso(key[1])} ({_cause_of_duplicates(keys)})"

    dense = Filling(keys.table, parts, quantities, locate, describe).fill(len(cells), keys.options.duplicates)
    times = cells % _SPAN - _SPAN // 2
    bounds = np.searchsorted(cells, np.arange(len(stations) + 1) * _SPAN)
    spans = {station: slice(bounds[at], bounds[at + 1]) for at, station in enumerate(stations)}
    return {
        station: (times[own], dict(zip(quantities, np.ascontiguousarray(dense[own].T), strict=True)))
        for station, own in sorted(spans.items())
        if own.stop > own.start
    }


def _cause_of_duplicates(keys: Keys) -> str:
    if not keys.columns.keys() & {"time", "hour", "period"} and not np.any(np.mod(keys.clock_span, DAY)):
        return "if a column has the time of day or counts periods, use --columns time=NAME or period=NAME"
    if "hour" in keys.columns and "minute" not in keys.columns and keys.options.timezone:
        return "if the hours are counted through a clock change, use --columns period=NAME"
    return "if the times are local, see --timezone"


def interval_ends(keys: Keys, times: Integers, place: str) -> Integers:
    """Times that the file says are starts move to the end of their interval, unless --shift-minutes did."""
    table, options = keys.table, keys.options
    if not (table.stamps_start or table.stamps_middle) or options.shift_minutes is not None:
        return times
    seconds = interval_seconds(times, options.interval_minutes, place, table.interval_minutes, starts=True)
    part = "start" if table.stamps_start else "middle"
    table.note(f"The stamps mark the {part} of {_in_minutes(seconds)}, and were moved to the end.")
    return times + (seconds if table.stamps_start else seconds // 2)


def _doubt_the_stamps(keys: Keys, series: Observations) -> None:
    """A meter's whole days run from 00:15 to 24:00. From 00:00 to 23:45, its stamps are likely starts."""
    table = keys.table
    stated = (
        table.stamps_start
        or table.stamps_middle
        or table.stamps_end
        or keys.options.shift_minutes is not None
    )
    if stated or len(series) < 2 or np.isnan(series.power_mw).all() or "power_mw" in table.header:
        return
    (first, last), step = keys.clock_span, int(np.diff(series.times).min())
    if step <= HOUR and first % DAY == 0 == (last + step) % DAY:
        table.warnings.append(
            "The readings begin at 00:00 and stop one step before midnight, so their stamps may be starts. "
            f"They were read as ends. Say which with --shift-minutes {step // MINUTE} or 0."
        )


def _observations(keys: Keys, station: str, times: Integers, values: dict[str, Floats]) -> Observations:
    table, place = keys.table, f"{keys.table.name}: station {quoted(station)}"
    times = interval_ends(keys, times, place)
    energy = values.pop(ENERGY, None)
    if energy is not None and not np.isnan(energy).all():
        seconds = interval_seconds(times, keys.options.interval_minutes, place, table.interval_minutes)
        table.note(f"Energy became the mean power over {_in_minutes(seconds)}.")
        values["power_mw"] = np.where(
            np.isnan(energy), values["power_mw"], mean_power(energy, seconds, place)
        )
    if "u" in values and "v" in values:
        values |= _polar(values, len(times))
    return Observations(times, **{name: own for name, own in values.items() if name not in ("u", "v")})


def _in_minutes(seconds: Integers) -> str:
    return f"intervals of {listing(np.unique(seconds) // MINUTE)} minutes"


def _key(part: Part) -> Integers:
    return part.keys[0].astype(np.int64) * _SPAN + part.keys[1] + _SPAN // 2


def _polar(wind: dict[str, Floats], length: int) -> dict[str, Floats]:
    """Speed and direction as measured, or else from u and v."""
    u, v, speed, direction = (wind.get(name, np.full(length, np.nan, np.float32)) for name in COMPONENTS)
    u, v = u.astype(np.float64), v.astype(np.float64)
    both = np.isfinite(speed + u + v)
    if both.any() and np.median(np.abs(np.hypot(u, v) - speed)[both] - speed[both] / 2) > 1:
        return {}  # they do not add up to the speed, so they are something else
    speed = np.where(np.isnan(speed), np.minimum(np.hypot(u, v), np.finfo(np.float32).max), speed)
    direction = np.where(np.isnan(direction), to_direction(u, v), direction)
    return {"speed": speed.astype(np.float32), "direction": direction.astype(np.float32)}
