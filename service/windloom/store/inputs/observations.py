"""Measurements: reading. A row holds one station's UTC day of one quantity, wind or power."""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import groupby
from operator import itemgetter
from typing import Literal

import numpy as np
from sqlalchemy import Connection, bindparam, select

from windloom.core.data.measurements import POWER_QUANTITIES, WIND_QUANTITIES, Observations
from windloom.store.connection.bulk import chunks, each_row
from windloom.store.tables import observations, stations, superseded_observations
from windloom.times import DAY

Quantity = Literal["wind", "power"]
FIELDS: dict[Quantity, tuple[str, ...]] = {"wind": WIND_QUANTITIES, "power": POWER_QUANTITIES}
_RECORDS = {
    quantity: np.dtype([("time", "<i8"), *((name, "<f4") for name in names)])
    for quantity, names in FIELDS.items()
}


# Built once: an update starts with it, and building it takes longer than running it.
_DAYS_OF_ONE = (
    select(observations.c.records)
    .where(
        observations.c.station_id == bindparam("station"), observations.c.quantity == bindparam("quantity")
    )
    .where(observations.c.day.between(bindparam("first"), bindparam("last")))
    .order_by(observations.c.day)
)


def pack(series: Observations, quantity: Quantity) -> np.ndarray:
    records = np.empty(len(series), _RECORDS[quantity])
    records["time"] = series.times
    for name in FIELDS[quantity]:
        records[name] = getattr(series, name)
    return records


def _unpack(packed: bytes, quantity: Quantity) -> Observations:
    records = np.frombuffer(packed, _RECORDS[quantity])
    return Observations(records["time"].copy(), **{name: records[name].copy() for name in FIELDS[quantity]})


def load(
    connection: Connection,
    ids: Sequence[str],
    first: int,
    last: int,
    quantities: Iterable[Quantity] = FIELDS,
    *,
    as_of: float | None = None,
) -> dict[str, Observations]:
    """The whole UTC days from the one of `first` to the one of `last`.

    `as_of` gives them as they were stored at that time, for any time after a station's first forecast.
    """
    first_day, last_day = first // DAY, last // DAY
    query = select(*observations.c["station_id", "quantity", "records"]).where(
        observations.c.quantity.in_(list(quantities)), observations.c.day.between(first_day, last_day)
    )
    query = query.order_by(*observations.primary_key)
    parts: dict[str, dict[Quantity, Observations]] = {station: {} for station in ids}
    for some in chunks(ids):
        rows = each_row(connection, query.where(observations.c.station_id.in_(some)))
        for (station, quantity), days in groupby(rows, itemgetter(0, 1)):
            parts[station][quantity] = _unpack(b"".join(map(itemgetter(2), days)), quantity)
        if as_of is not None:
            _undo(connection, some, parts, first_day * DAY, (last_day + 1) * DAY - 1, as_of)
    return {
        station: reduce(Observations.merged_with, own.values()) if own else Observations.empty()
        for station, own in parts.items()
    }


def load_one(
    connection: Connection, station: str, first: int, last: int, quantity: Quantity, as_of: float | None
) -> Observations:
    """As `load`, for one station and quantity, and several times as fast."""
    if as_of is not None:
        return load(connection, [station], first, last, [quantity], as_of=as_of)[station]
    wanted = {"station": station, "quantity": quantity, "first": first // DAY, "last": last // DAY}
    return _unpack(b"".join(connection.scalars(_DAYS_OF_ONE, wanted)), quantity)


def _undo(
    connection: Connection,
    ids: Sequence[str],
    parts: dict[str, dict[Quantity, Observations]],
    first: int,
    last: int,
    as_of: float,
) -> None:
    """Put back, newest first, what each later write superseded."""
    table = superseded_observations
    query = (
        select(*table.c["station_id", "quantity", "records"])
        .where(table.c.station_id.in_(ids), table.c.quantity.in_(list(FIELDS)), table.c.superseded_at > as_of)
        .where(table.c.last_time >= first, table.c.first_time <= last)
        .order_by(table.c.superseded_at.desc())
    )
    for station, quantity, records in connection.execute(query):
        if (series := parts[station].get(quantity)) is not None:
            earlier = _unpack(records, quantity).between(first, last)
            untouched = series.subset(~np.isin(series.times, earlier.times))
            parts[station][quantity] = untouched.merged_with(earlier.only(FIELDS[quantity]))


def last_times(
    connection: Connection, now: float, only: Sequence[str] | None = None, quantity: Quantity = "wind"
) -> dict[str, int]:
    """When each station's speed, or power, was last observed. Those never observed are absent.

    Rows without that value and rows dated after `now` do not count, or a dead sensor would look alive.
    """

    def last_in(records: bytes) -> int | None:
        day = np.frombuffer(records, _RECORDS[quantity])
        times = day["time"][(day["time"] <= now) & ~np.isnan(day[FIELDS[quantity][0]])]
        return int(times[-1]) if len(times) else None

    days = (
        select(observations.c.records)
        .where(observations.c.quantity == quantity, observations.c.day <= int(now // DAY))
        .order_by(observations.c.day.desc())
    )
    last_day = days.where(observations.c.station_id == stations.c.id).limit(1).scalar_subquery()
    query = select(stations.c.id, last_day)
    found = {}
    rows = connection.execute(query if only is None else query.where(stations.c.id.in_(only)))
    for station, records in rows.all():
        if records and (last := last_in(records)) is None:
            earlier = connection.scalars(days.where(observations.c.station_id == station)).all()
            last = next((time for time in map(last_in, earlier) if time is not None), None)
        if records and last is not None:
            found[station] = last
    return found
