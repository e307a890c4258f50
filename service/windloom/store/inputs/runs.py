"""Raw runs: reading. `run_writer` stores them. In the tables, a height of 0 stands for none stated."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import orjson
from sqlalchemy import ColumnElement, Connection, and_, exists, select

from windloom.core.arrays import Floats, Mask
from windloom.core.data.ensemble import Ensemble, RunKey, StationRun
from windloom.core.data.history import RunHistory
from windloom.core.data.inputs import LONGEST_MODEL_LAG, RunSeries
from windloom.core.data.station import Station
from windloom.core.station_inputs import ordered_series
from windloom.store.connection.bulk import chunks, each_row
from windloom.store.tables import forecasts, run_members, runs, stations
from windloom.times import ALL_TIME

_IN_USE = runs.c.withdrawn_at.is_(None)
_OF_MAIN_MODEL = and_(runs.c.station_id == stations.c.id, runs.c.nwp == stations.c.main_nwp)


class RunOutline(NamedTuple):
    """How much of a run has arrived."""

    station: str
    init_time: int
    nwp: str
    height_m: float | None
    lead_hours: Floats
    member_count: int
    speed_count: int
    outdated_count: int
    updated_at: float
    withdrawn_at: float | None


@dataclass(frozen=True, eq=False)
class StoredRun(StationRun):
    # (lead, member): values of an earlier delivery, of which others have since been sent again and differed.
    outdated: Mask | None = None
    withdrawn_at: float | None = None

    @property
    def outdated_count(self) -> int:
        return 0 if self.outdated is None else int(self.outdated.sum())


def newest(
    connection: Connection, until: float = ALL_TIME[1], *, any_model: bool = False
) -> dict[str, int | None]:
    """The start of every station's newest run of its main model, among those started by `until`."""
    own = runs.c.station_id == stations.c.id if any_model else _OF_MAIN_MODEL
    starts = select(runs.c.init_time).where(own, _IN_USE, runs.c.init_time <= int(until))
    latest = starts.order_by(runs.c.init_time.desc()).limit(1).scalar_subquery()
    return {row[0]: row[1] for row in connection.execute(select(stations.c.id, latest))}


def keys_between(connection: Connection, first: int, last: int, *, missed: bool = False) -> list[RunKey]:
    """The main models' runs. With `missed`, only those without a forecast, from a station's first one on."""
    # Naming the stations lets both databases seek in the primary key.
    query = (
        select(runs.c.station_id, runs.c.init_time)
        .where(runs.c.station_id.in_(select(stations.c.id)), runs.c.init_time.between(first, last))
        .where(_OF_MAIN_MODEL, _IN_USE)
    )
    if missed:
        issued = exists().where(forecasts.c.station_id == runs.c.station_id, forecasts.c.variable == "speed")
        standing = issued.where(forecasts.c.withdrawn_at.is_(None))
        query = query.where(~standing.where(forecasts.c.init_time == runs.c.init_time))
        query = query.where(issued.where(forecasts.c.init_time < runs.c.init_time) | ~issued)
    return sorted({RunKey(*row) for row in connection.execute(query)})


def starts(
    connection: Connection, ids: Sequence[str], first: int, last: int
) -> dict[str, dict[str, set[int]]]:
    """The starts of the runs in use, by station and weather model. Stations without any are absent."""
    query = select(*runs.c["station_id", "nwp", "init_time"]).where(runs.c.init_time.between(first, last))
    found: dict[str, dict[str, set[int]]] = {}
    for part in chunks(ids):
        for station, nwp, start in connection.execute(query.where(runs.c.station_id.in_(part), _IN_USE)):
            found.setdefault(station, {}).setdefault(nwp, set()).add(start)
    return found


def models(connection: Connection, station: str) -> list[str]:
    return sorted(connection.scalars(select(runs.c.nwp).where(runs.c.station_id == station).distinct()))


def withdrawals(connection: Connection, keys: Sequence[RunKey]) -> set[tuple[str, float]]:
    """Station and time of each withdrawal of a run that could go into the forecasts for these starts."""
    times = [run.init_time for run in keys] or [0]
    query = select(runs.c.station_id, runs.c.withdrawn_at).where(
        runs.c.station_id.in_({run.station for run in keys}),
        runs.c.init_time.between(min(times) - LONGEST_MODEL_LAG, max(times)),
        ~_IN_USE,
    )
    return {(station, withdrawn_at) for station, withdrawn_at in connection.execute(query)}


def outlines(connection: Connection, ids: Sequence[str], init_times: Collection[int]) -> list[RunOutline]:
    """Of every model and height, withdrawn or not."""
    return _outlines(connection, ids, runs.c.init_time.in_(init_times))


def outlines_between(connection: Connection, ids: Sequence[str], first: int, last: int) -> list[RunOutline]:
    return _outlines(connection, ids, runs.c.init_time.between(first, last))


def _outlines(connection: Connection, ids: Sequence[str], chosen: ColumnElement[bool]) -> list[RunOutline]:
    query = select(
        *runs.c["station_id", "init_time", "nwp", "height_m", "lead_hours"],
        *runs.c["member_count", "speed_count", "outdated_count", "updated_at", "withdrawn_at"],
    ).where(chosen)
    return [
        RunOutline(station, start, nwp, height or None, np.frombuffer(leads, "<f8"), *rest)
        for part in chunks(ids)
        for station, start, nwp, height, leads, *rest in connection.execute(
            query.where(runs.c.station_id.in_(part))
        )
    ]


def load(
    connection: Connection, ids: Sequence[str], first: int, last: int, *, withdrawn: bool = False
) -> list[StoredRun]:
    """The runs started from `first` to `last`, as delivered. With `withdrawn`, also those that are."""
    same_run = and_(*(column == runs.c[column.name] for column in run_members.primary_key))
    query = (
        select(*runs.c["station_id", "init_time", "nwp", "height_m", "withdrawn_at", "lead_hours"])
        .add_columns(*run_members.c["labels", "components", "wind", "outdated"])
        .join_from(runs, run_members, same_run)
        .where(runs.c.station_id.in_(ids), runs.c.init_time.between(first, last))
    )
    found = []
    rows = connection.execute(query if withdrawn else query.where(_IN_USE))
    for station, start, nwp, height, withdrawn_at, leads, labels, components, wind, outdated in rows:
        members, names = tuple(orjson.loads(labels)), tuple(components.split(","))
        values = np.frombuffer(wind, "<f4").reshape(-1, len(members), len(names))
        ensemble = Ensemble(np.frombuffer(leads, "<f8"), members, names, values)
        mask = None if outdated is None else np.frombuffer(outdated, bool).reshape(values.shape[:2])
        found.append(StoredRun(station, start, ensemble, height or None, nwp, mask, withdrawn_at))
    return found


def series(
    connection: Connection, ids: Sequence[str], first: int, members_from: int, last: int
) -> dict[str, list[RunSeries]]:
    """Each station's models and heights: moments from `first` on, and members from `members_from` on."""
    delivered: dict[tuple[str, str, float | None], dict[int, Ensemble]] = {}
    for run in load(connection, ids, members_from, last):
        delivered.setdefault((run.station, run.nwp, run.height_m), {})[run.init_time] = run.ensemble
    found: dict[str, list[RunSeries]] = {station: [] for station in ids}
    for key, history in _histories(connection, ids, first, last).items():
        found[key[0]].append(RunSeries(*key, history, delivered.get(key, {})))
    return found


def main_histories(
    connection: Connection, places: Sequence[Station], first: int, last: int
) -> dict[str, RunHistory]:
    """Of each station's main model at its own height."""
    found = series(connection, [place.id for place in places], first, last + 1, last)
    return {place.id: ordered_series(found[place.id], place, last)[0].history for place in places}


def _histories(
    connection: Connection, ids: Sequence[str], first: int, last: int
) -> dict[tuple[str, str, float | None], RunHistory]:
    query = (
        select(*runs.c["station_id", "nwp", "height_m", "lead_hours", "init_time", "member_count", "moments"])
        .where(runs.c.station_id.in_(ids), runs.c.init_time.between(first, last), _IN_USE)
        .order_by(runs.c.station_id, runs.c.init_time)
    )
    stretches: dict[tuple[str, str, float | None], list[RunHistory]] = {}
    for _, own in groupby(each_row(connection, query), itemgetter(0)):
        by_series = sorted(own, key=itemgetter(1, 2))
        for (station, nwp, height, leads), rows in groupby(by_series, itemgetter(0, 1, 2, 3)):
            *_, init_times, members, packed = zip(*rows, strict=True)
            moments = np.frombuffer(b"".join(packed), "<f4").reshape(len(init_times), -1, 6)
            stretches.setdefault((station, nwp, height or None), []).append(
                RunHistory(np.array(init_times), np.frombuffer(leads, "<f8"), moments, np.array(members))
            )
    return {key: RunHistory.join(parts) for key, parts in stretches.items()}
