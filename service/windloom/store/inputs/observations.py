"""Observations, a row for each station and UTC day."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from windloom.core.arrays import Mask
from windloom.core.data.measurements import Observations
from windloom.core.screening.series import SPIKE_REACH, STUCK_CALM_DURATION
from windloom.core.training.matching import LONGEST_REACH
from windloom.store import stations, tables
from windloom.store.connection.bulk import chunks, each_row, upsert
from windloom.store.inputs import runs
from windloom.store.issued import scores
from windloom.store.tables import observations
from windloom.times import DAY

_RECORD = np.dtype([("time", "<i8"), ("speed", "<f4"), ("direction", "<f4")])


def load(connection: Connection, ids: Sequence[str], first: int, last: int) -> dict[str, Observations]:
    """The whole UTC days from the one of `first` to the one of `last`."""
    query = (
        select(observations.c.station_id, observations.c.records)
        .where(observations.c.station_id.in_(ids), observations.c.day.between(first // DAY, last // DAY))
        .order_by(observations.c.station_id, observations.c.day)
    )
    found = dict.fromkeys(ids, Observations.empty())
    for station, rows in groupby(each_row(connection, query), itemgetter(0)):
        records = np.frombuffer(b"".join(map(itemgetter(1), rows)), _RECORD)
        found[station] = Observations(*(records[name].copy() for name in ("time", "speed", "direction")))
    return found


def last_times(connection: Connection, now: float, only: Sequence[str] | None = None) -> dict[str, int]:
    """When each station's speed was last observed. Those never observed are absent.

    Rows without a speed and rows dated after `now` do not count, or a dead sensor would look alive.
    """

    def last_in(records: bytes) -> int | None:
        day = np.frombuffer(records, _RECORD)
        times = day["time"][(day["time"] <= now) & ~np.isnan(day["speed"])]
        return int(times[-1]) if len(times) else None

    days = select(observations.c.records).where(observations.c.day <= int(now // DAY))
    days = days.order_by(observations.c.day.desc())
    last_day = days.where(observations.c.station_id == tables.stations.c.id).limit(1).scalar_subquery()
    query = select(tables.stations.c.id, last_day)
    found = {}
    rows = connection.execute(query if only is None else query.where(tables.stations.c.id.in_(only)))
    for station, records in rows.all():
        if records and (last := last_in(records)) is None:
            earlier = connection.scalars(days.where(observations.c.station_id == station)).all()
            last = next((time for time in map(last_in, earlier) if time is not None), None)
        if records and last is not None:
            found[station] = last
    return found


def save(connection: Connection, series: Mapping[str, Observations], *, replace: bool) -> Counter[str]:
    """Count the observations as added, updated or unchanged. With `replace`, a missing value erases."""
    tally: Counter[str] = Counter()
    first_changes: dict[str, int] = {}
    affected: dict[str, tuple[int, int]] = {}
    for ids in chunks(sorted(station for station, new in series.items() if len(new)), 100):
        first, last = min(series[s].times[0] for s in ids), max(series[s].times[-1] for s in ids)
        rows = []
        for station, old in load(connection, ids, int(first) - STUCK_CALM_DURATION, int(last)).items():
            new = series[station]
            kept = old.subset(~np.isin(old.times, new.times)) if replace else old
            merged = kept.merged_with(new) if len(kept) else new
            changed = merged.times[_differs(merged, old)]
            added = len(merged) - len(old)
            tally.update(added=added, updated=len(changed) - added, unchanged=len(new) - len(changed))
            if len(changed):
                first_changes[station] = int(changed[0])
                affected[station] = _first_affected(merged, int(changed[0])), int(changed[-1])
                rows += _day_rows(station, merged.subset(np.isin(merged.times // DAY, changed // DAY)))
        upsert(connection, observations, rows)
    if first_changes:
        newest = runs.newest(connection)
        trains = [
            s for s, first in first_changes.items() if (start := newest[s]) is not None and first <= start
        ]
        stations.add_unseen_changes(connection, dict.fromkeys(trains, 1))
        scores.note_new_observations(connection, affected)
    return tally


def _first_affected(series: Observations, changed: int) -> int:
    """The earliest forecast time whose observation a change can alter, by matching or by a flag."""
    at = np.searchsorted(series.times, changed)
    others = np.flatnonzero(series.speed[:at] != series.speed[at])
    first_alike = others[-1] + 1 if len(others) else 0  # the change may show these to be stuck
    return int(series.times[first_alike]) - max(LONGEST_REACH, SPIKE_REACH)


def _differs(merged: Observations, old: Observations) -> Mask:
    differs = np.ones(len(merged), bool)
    at = np.searchsorted(merged.times, old.times)
    before, after = np.stack([old.speed, old.direction]), np.stack([merged.speed[at], merged.direction[at]])
    differs[at] = ((before != after) & ~(np.isnan(before) & np.isnan(after))).any(axis=0)
    return differs


def _day_rows(station: str, series: Observations) -> list[dict[str, Any]]:
    records = np.empty(len(series), _RECORD)
    records["time"], records["speed"], records["direction"] = series.times, series.speed, series.direction
    days, starts = np.unique(series.times // DAY, return_index=True)
    return [
        {"station_id": station, "day": day, "records": records[start:end].tobytes()}
        for day, (start, end) in zip(days.tolist(), pairwise([*starts.tolist(), len(series)]), strict=True)
    ]
