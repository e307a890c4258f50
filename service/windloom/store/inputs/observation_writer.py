"""Stores measurements, and keeps what they supersede so that `as_of` can give an earlier update again."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from sqlalchemy import Connection, exists, func, select

from windloom.core.arrays import Integers, Mask
from windloom.core.data.measurements import Observations
from windloom.core.training.matching import LONGEST_REACH
from windloom.store import changes, stations, tables
from windloom.store.connection.bulk import chunks, insert, upsert
from windloom.store.inputs import observations, runs
from windloom.store.inputs.observations import FIELDS, Quantity
from windloom.store.issued import forecasts, scores
from windloom.times import DAY

# A new value can show a stretch of equal ones before it to be stuck. None longer is in doubt.
_LONGEST_DOUBT = 3 * DAY


def save(
    connection: Connection, series: Mapping[str, Observations], *, now: float, replace: bool
) -> Counter[str]:
    """Count the observations as added, updated or unchanged. With `replace`, a missing value erases."""
    tally: Counter[str] = Counter()
    affected: dict[str, tuple[int, int]] = {}
    first_changes: dict[str, int] = {}
    for ids in chunks(sorted(station for station, new in series.items() if len(new)), 100):
        first, last = min(series[s].times[0] for s in ids), max(series[s].times[-1] for s in ids)
        period = int(first) - _LONGEST_DOUBT, int(last)
        stored = {quantity: observations.load(connection, ids, *period, [quantity]) for quantity in FIELDS}
        stamps = _next_stamps(connection, ids, now)
        day_rows, superseded = [], []
        for station in ids:
            new = series[station]
            changed, known = np.zeros((2, len(new)), bool)
            for quantity in _quantities_of(new):
                old = stored[quantity][station]
                merged = _merged(old, new, quantity, replace=replace)
                times = merged.times[_differs(merged, old, quantity)]
                changed |= np.isin(new.times, times)
                known |= np.isin(new.times, old.times)
                if not len(times):
                    continue
                days = merged.subset(np.isin(merged.times // DAY, times // DAY))
                day_rows += _day_rows(station, quantity, days)
                if station in stamps:
                    superseded.append(_superseded_row(station, quantity, old, times, stamps[station]))
                start = _first_affected(merged, quantity, int(times[0]))
                earlier = affected.get(station, (start, 0))
                affected[station] = min(start, earlier[0]), max(int(times[-1]), earlier[1])
            added, updated = int((changed & ~known).sum()), int((changed & known).sum())
            tally.update(added=added, updated=updated, unchanged=len(new) - added - updated)
            if changed.any():
                first_changes[station] = int(new.times[changed][0])
        upsert(connection, tables.observations, day_rows)
        insert(connection, tables.superseded_observations, superseded)
    if first_changes:
        stored_run, issued = runs.newest(connection), forecasts.newest_starts(connection)
        trains = [s for s, time in first_changes.items() if time <= max(stored_run[s] or 0, issued[s] or 0)]
        stations.add_unseen_changes(connection, dict.fromkeys(trains, 1))
        scores.note_new_observations(connection, affected)
        changes.note(connection, "observations", first_changes)
    return tally


def _quantities_of(new: Observations) -> list[Quantity]:
    """A meter file leaves the mast's rows alone, and the other way round. An empty one is about both."""
    given = [
        q for q, names in FIELDS.items() if not all(np.isnan(getattr(new, name)).all() for name in names)
    ]
    return given or list(FIELDS)


def _merged(old: Observations, new: Observations, quantity: Quantity, *, replace: bool) -> Observations:
    if quantity == "power" or not np.isnan(new.power_mw).all():
        given = new.only(FIELDS[quantity]).times
        new = new.subset(np.isin(new.times, given) | np.isin(new.times, old.times))
    kept = old.subset(~np.isin(old.times, new.times)) if replace else old
    return kept.merged_with(new) if len(kept) else new


def _differs(merged: Observations, old: Observations, quantity: Quantity) -> Mask:
    differs = np.ones(len(merged), bool)
    at = np.searchsorted(merged.times, old.times)
    before = np.stack([getattr(old, name) for name in FIELDS[quantity]])
    after = np.stack([getattr(merged, name)[at] for name in FIELDS[quantity]])
    differs[at] = ((before != after) & ~(np.isnan(before) & np.isnan(after))).any(axis=0)
    return differs


def _first_affected(series: Observations, quantity: Quantity, changed: int) -> int:
    """The earliest forecast time whose observation a change can alter, by matching or by a flag."""
    at, values = np.searchsorted(series.times, changed), getattr(series, FIELDS[quantity][0])
    others = np.flatnonzero(values[:at] != values[at])
    first_alike = others[-1] + 1 if len(others) else 0  # the change may show these to be stuck
    return int(series.times[first_alike]) - LONGEST_REACH


def _next_stamps(connection: Connection, ids: Sequence[str], now: float) -> dict[str, float]:
    """For the stations that have a forecast, and so answers to keep: `now`, unless the clock went back."""
    table, own = tables.superseded_observations, tables.stations.c.id
    last = select(func.max(table.c.superseded_at)).where(table.c.station_id == own).scalar_subquery()
    query = select(own, last).where(own.in_(ids), exists().where(tables.forecasts.c.station_id == own))
    return {station: max(now, (stamp or 0) + 1e-6) for station, stamp in connection.execute(query)}


def _superseded_row(
    station: str, quantity: Quantity, old: Observations, times: Integers, stamp: float
) -> dict[str, Any]:
    before = Observations(times).merged_with(old.subset(np.isin(old.times, times)))
    return {
        "station_id": station,
        "quantity": quantity,
        "superseded_at": stamp,
        "first_time": int(times[0]),
        "last_time": int(times[-1]),
        "records": observations.pack(before, quantity).tobytes(),
    }


def _day_rows(station: str, quantity: Quantity, series: Observations) -> list[dict[str, Any]]:
    records = observations.pack(series, quantity)
    days, starts = np.unique(series.times // DAY, return_index=True)
    return [
        {"station_id": station, "quantity": quantity, "day": day, "records": records[start:end].tobytes()}
        for day, (start, end) in zip(days.tolist(), pairwise([*starts.tolist(), len(series)]), strict=True)
    ]
