"""Raw ensemble runs: reading. `run_writer` stores them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import numpy as np
import orjson
from sqlalchemy import Connection, and_, exists, func, select

from windloom.core.arrays import Floats
from windloom.core.data.ensemble import Ensemble, RunKey
from windloom.core.data.history import RunHistory
from windloom.core.training.training_set import HistoryByHeight
from windloom.store.connection.bulk import chunks, each_row
from windloom.store.tables import forecasts, run_members, runs, stations


@dataclass(frozen=True, eq=False)
class RunOutline:
    """How much of a run has arrived."""

    lead_hours: Floats
    member_count: int
    speed_count: int
    updated_at: float


def newest(connection: Connection) -> dict[str, int | None]:
    """The start of every station's newest run."""
    latest = select(func.max(runs.c.init_time)).where(runs.c.station_id == stations.c.id).scalar_subquery()
    return {row[0]: row[1] for row in connection.execute(select(stations.c.id, latest))}


def keys_between(connection: Connection, first: int, last: int, *, missed: bool = False) -> list[RunKey]:
    """With `missed`, only runs without a forecast, and not those from before a station's first one."""
    # Naming the stations lets both databases seek in the primary key.
    query = select(runs.c.station_id, runs.c.init_time).where(
        runs.c.station_id.in_(select(stations.c.id)), runs.c.init_time.between(first, last)
    )
    if missed:
        issued = exists().where(forecasts.c.station_id == runs.c.station_id)
        query = query.where(~issued.where(forecasts.c.init_time == runs.c.init_time))
        query = query.where(issued.where(forecasts.c.init_time < runs.c.init_time) | ~issued)
    return sorted(RunKey(*row) for row in connection.execute(query))


def outlines(
    connection: Connection, ids: Sequence[str], init_times: Sequence[int]
) -> dict[RunKey, RunOutline]:
    columns = runs.c["lead_hours", "member_count", "speed_count", "updated_at"]
    query = select(runs.c.station_id, runs.c.init_time, *columns).where(runs.c.init_time.in_(init_times))
    return {
        RunKey(station, init_time): RunOutline(np.frombuffer(leads, "<f8"), *rest)
        for part in chunks(ids)
        for station, init_time, leads, *rest in connection.execute(query.where(runs.c.station_id.in_(part)))
    }


def load(
    connection: Connection, ids: Sequence[str], first: int, last: int
) -> dict[RunKey, tuple[Ensemble, float | None]]:
    """The runs started from `first` to `last`, each with its height."""
    same_run = and_(
        run_members.c.station_id == runs.c.station_id, run_members.c.init_time == runs.c.init_time
    )
    query = (
        select(*runs.c["station_id", "init_time", "height_m", "lead_hours"])
        .add_columns(*run_members.c["labels", "components", "wind"])
        .join_from(runs, run_members, same_run)
        .where(runs.c.station_id.in_(ids), runs.c.init_time.between(first, last))
    )
    found = {}
    for station, init_time, height, leads, labels, components, wind in connection.execute(query):
        members, names = tuple(orjson.loads(labels)), tuple(components.split(","))
        values = np.frombuffer(wind, "<f4").reshape(-1, len(members), len(names))
        found[RunKey(station, init_time)] = (
            Ensemble(np.frombuffer(leads, "<f8"), members, names, values),
            height,
        )
    return found


def histories(
    connection: Connection, ids: Sequence[str], first: int, last: int
) -> dict[str, HistoryByHeight]:
    """Each station's run moments, in stretches of one height and one set of leads."""
    query = (
        select(*runs.c["station_id", "height_m", "lead_hours", "init_time", "member_count", "moments"])
        .where(runs.c.station_id.in_(ids), runs.c.init_time.between(first, last))
        .order_by(runs.c.station_id, runs.c.init_time)
    )
    found: dict[str, HistoryByHeight] = {station: [] for station in ids}
    for (station, height, leads), rows in groupby(each_row(connection, query), itemgetter(0, 1, 2)):
        *_, init_times, members, packed = zip(*rows, strict=True)
        moments = np.frombuffer(b"".join(packed), "<f4").reshape(len(init_times), -1, 6)
        found[station].append(
            (
                height,
                RunHistory(np.array(init_times), np.frombuffer(leads, "<f8"), moments, np.array(members)),
            )
        )
    return found
