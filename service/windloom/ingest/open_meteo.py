"""Replies of Open-Meteo's Ensemble API, saved or live."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.grids.assemble import (
    check_size,
    finished,
    given_init_time,
    metres_per_second,
    station_runs,
)
from windloom.ingest.grids.levels import HEIGHT, Level, check_levels, wanted_levels
from windloom.ingest.grids.nearest import distances_km
from windloom.ingest.grids.targets import named, picked, positions
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import Reading
from windloom.times import DAY, iso
from windloom.wording import listing

# A reply gives the position of a grid cell. The coarsest are 0.5 degrees wide, and `land` may move one on.
MAX_CELL_DISTANCE_KM = 100.0
_WIND_KEY = re.compile(
    r"wind_?(speed|direction|u|v)(?:_component)?_([0-9]{1,4})m(?:_member([0-9]{1,6}))?(_.+)?"
)


@dataclass(frozen=True)
class Location:
    """One element of a reply. `series` has the keys of `hourly` by level, then by component and member."""

    name: str
    position: Floats
    times: Integers
    series: dict[Level, dict[tuple[str, int], str]]
    hourly: dict[str, Any]
    units: dict[str, Any]

    def members(self, level: Level) -> int:
        return 1 + max(member for _, member in self.series[level])

    def wind(self, level: Level, members: int, options: ReadOptions) -> dict[str, Floats]:
        """(time, member, 1) by component, in m/s and degrees, with NaN for what the reply lacks."""
        check_size(self.name, members=members, values=members * len(self.times))
        wind: dict[str, Floats] = {}
        for (component, member), key in self.series[level].items():
            values = self.hourly[key]
            if len(values) != len(self.times) or not set(map(type, values)) <= {int, float, type(None)}:
                raise InputError(f"{self.name}: {key} does not have a number or null for each time.")
            if component not in wind:
                wind[component] = np.full((len(self.times), members, 1), np.nan)
            unit, place = str(self.units.get(key, "")), f"{self.name}: {key}"
            factor = 1 if component == "direction" else metres_per_second(unit, options, place)
            try:
                wind[component][:, member, 0] = np.array(values, float) * factor
            except OverflowError:
                raise InputError(f"{place} has a number that no wind can be.") from None
        return wind

    def check_near(self, station: Station) -> None:
        if (distance := distances_km(self.position, positions([station])[0])) > MAX_CELL_DISTANCE_KM:
            raise InputError(f"{self.name} is for a point {distance:.0f} km from station {station.id}.")


def parse_location(element: Any, name: str) -> Location:
    """Check the shape of one element of a reply."""
    if isinstance(element, dict) and element.get("error"):
        raise InputError(f"{name} is an error from Open-Meteo: {str(element.get('reason'))[:200]}")
    if isinstance(element, dict) and element.get("latitude", 0) is None:
        raise InputError(f"{name} has a location that the model does not cover.")
    try:
        hourly, units = element["hourly"], dict(element.get("hourly_units", {}))
        position = np.array([float(element.get(key, "nan")) for key in ("latitude", "longitude")])
        times = _times(hourly["time"], element.get("utc_offset_seconds"), name)
        keys = [key for key in map(_WIND_KEY.fullmatch, hourly) if key]
        # A variable that the model lacks comes back as nulls.
        keys = [key for key in keys if any(value is not None for value in hourly[key[0]])]
    except InputError:
        raise
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
        raise InputError(f"{name} is not an Open-Meteo reply with hourly values and their times.") from None
    if len(models := {(key[4] or "").lstrip("_") for key in keys}) > 1:
        raise InputError(f"{name} mixes the models {listing(sorted(models))}. Ask for one model at a time.")
    series: dict[Level, dict[tuple[str, int], str]] = {}
    for key in keys:
        series.setdefault(Level.of(HEIGHT, int(key[2])), {})[key[1], int(key[3] or 0)] = key[0]
    return Location(name, position, times, series, hourly, units)


def read_reply(document: Any, options: ReadOptions, stations: Sequence[Station], name: str) -> Reading:
    """Read a saved reply, as parsed JSON. It does not say its run, so `options.init_time` must."""
    locations = [
        parse_location(element, name) for element in (document if isinstance(document, list) else [document])
    ]
    if not any(location.series for location in locations):
        raise InputError(f"{name} holds no wind values.")
    init_time = given_init_time(options, name)
    notes = [f"Open-Meteo reply. That it is the run of {iso(init_time)} cannot be checked."]
    runs, size = [], 0
    for location, station in zip(locations, _stations_of(locations, options, stations, name), strict=True):
        location.check_near(station)
        wanted = wanted_levels(options, [station])
        if not location.series:
            raise InputError(f"{name} has only nulls for station {station.id}.")
        check_levels(wanted, location.series, name)
        (level,) = wanted
        members = location.members(level)
        if not (own := location.times >= init_time).any():
            raise InputError(f"{name} has no time from {iso(init_time)} on. Check --init-time.")
        if not own.all():
            notes.append(f"Skipped {(~own).sum()} times before the start, which belong to older runs.")
        check_size(name, values=(size := size + members * len(location.times)))
        wind = {
            component: values[own] for component, values in location.wind(level, members, options).items()
        }
        labels = [str(member) for member in range(members)]
        leads = location.times[own] - init_time
        runs += station_runs(init_time, leads, labels, wind, [station], level.height_m, name)
        notes.append(f"Wind at {level}.")
    reading = finished(runs, notes, options, name)
    if any(len(run.ensemble.members) == 1 for run in runs):
        reading.assumed.add("one_member")
    return reading


def _times(stamps: Any, offset: Any, name: str) -> Integers:
    if isinstance(stamps, list) and all(type(stamp) is int and abs(stamp) < 2**40 for stamp in stamps):
        times = np.array(stamps, np.int64)  # true UTC, whatever the offset
    elif isinstance(stamps, list) and all(re.fullmatch(r"[0-9-]{10}T[0-9:]{5}", stamp) for stamp in stamps):
        if abs(offset) > DAY:
            raise ValueError
        times = np.array(stamps, "datetime64[s]").astype(np.int64) - int(offset)
    else:
        raise ValueError
    if not (np.diff(times) > 0).all():
        raise InputError(f"{name}: its times do not ascend.")
    return times


def _stations_of(
    locations: list[Location], options: ReadOptions, stations: Sequence[Station], name: str
) -> list[Station]:
    """The station of each location: as the option lists them, or else the only one near it."""
    hint = (
        "Name the station of each location with --station, comma-separated and in the order of the request."
    )
    if (chosen := picked(options, stations)) is not None:
        if len(chosen) != len(locations):
            raise InputError(f"{name} has {len(locations)} locations, for {named(chosen)}. {hint}")
        return chosen
    chosen, places = [], positions(stations)
    for number, location in enumerate(locations, 1):
        near = np.flatnonzero(distances_km(places, location.position) <= MAX_CELL_DISTANCE_KM / 2).tolist()
        if len(near) != 1 or stations[near[0]] in chosen:
            fits = f"could be for {named(stations[at] for at in near)}" if near else "is near no station"
            raise InputError(f"{name}: location {number} {fits}. {hint}")
        chosen.append(stations[near[0]])
    return chosen
