"""Which stations a gridded file is read for."""

from collections.abc import Iterable, Sequence

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.options import ReadOptions
from windloom.wording import listing

PICK_HINT = "Pick the stations that the file is for with --station, as a comma-separated list."


def named(stations: Iterable[Station]) -> str:
    """`station a`, or `stations a, b`."""
    ids = [station.id for station in stations]
    return f"station{'s' * (len(ids) > 1)} {listing(ids)}"


def has_position(station: Station) -> bool:
    return station.latitude is not None and station.longitude is not None


def positions(stations: Sequence[Station]) -> Floats:
    """Latitude and longitude, (station, 2); NaN where unknown."""
    return np.array([(station.latitude, station.longitude) for station in stations], float).reshape(-1, 2)


def picked(options: ReadOptions, stations: Sequence[Station]) -> list[Station] | None:
    """The stations that the `station` option names, in its order. Unregistered ones have only an id."""
    if options.station is None:
        return None
    known = {station.id: station for station in stations}
    ids = [options.station] if options.station in known else map(str.strip, options.station.split(","))
    return [known.get(id_) or Station(id_) for id_ in dict.fromkeys(ids) if id_] or None


def on_grid(options: ReadOptions, stations: Sequence[Station], name: str, notes: list[str]) -> list[Station]:
    """The stations at which to take values from a grid."""
    chosen = picked(options, stations)
    placed = [station for station in chosen or stations if has_position(station)]
    unplaced = [station for station in chosen or stations if not has_position(station)]
    if not placed or (chosen and unplaced):
        cause = f"no position is registered for {named(unplaced)}" if unplaced else "no station is registered"
        raise InputError(
            f"{name} is a grid, and {cause}. Give stations a latitude and longitude with "
            "`windloom stations add`."
        )
    if unplaced:
        notes.append(f"Skipped for want of a position: {named(unplaced)}.")
    return placed
