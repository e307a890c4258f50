"""Scores of issued forecasts: a row for the newest revision of each run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

from sqlalchemy import Connection, bindparam, select, update

from windloom.store.connection.bulk import upsert
from windloom.store.tables import scores, stations


@dataclass(frozen=True)
class RunScores:
    station_id: str
    init_time: int
    revision: int
    last_valid_time: int
    unseen_changes: int
    observed_leads: int
    by_method: dict[str, dict[str, float | None]]


_SELECT = select(*(scores.c[field.name] for field in fields(RunScores)))


def put(connection: Connection, rows: Sequence[RunScores]) -> None:
    upsert(connection, scores, [vars(row) for row in rows])


def note_new_observations(connection: Connection, periods: Mapping[str, tuple[int, int]]) -> None:
    statement = update(scores).where(
        scores.c.station_id == bindparam("station"),
        scores.c.last_valid_time >= bindparam("first"),
        scores.c.init_time <= bindparam("last"),
    )
    connection.execute(
        statement.values(unseen_changes=scores.c.unseen_changes + 1),
        [{"station": station, "first": first, "last": last} for station, (first, last) in periods.items()],
    )


def due(connection: Connection) -> list[RunScores]:
    rows = [RunScores(*row) for row in connection.execute(_SELECT.where(scores.c.unseen_changes > 0))]
    return sorted(rows, key=lambda row: (row.station_id, row.init_time))


def settle(connection: Connection, rows: Sequence[RunScores]) -> None:
    """Store new scores. Observations that came in while they were worked out leave the row due."""
    statement = update(scores).where(
        scores.c.station_id == bindparam("station"),
        scores.c.init_time == bindparam("start"),
        scores.c.revision == bindparam("scored"),
    )
    values = [
        {
            "station": row.station_id,
            "start": row.init_time,
            "scored": row.revision,
            "seen": row.unseen_changes,
        }
        | {"observed_leads": row.observed_leads, "by_method": row.by_method}
        for row in rows
    ]
    connection.execute(statement.values(unseen_changes=scores.c.unseen_changes - bindparam("seen")), values)


def between(connection: Connection, station: str | None, first: int, last: int) -> list[RunScores]:
    """The scored runs of one station, or all, that started from `first` to `last`."""
    chosen = scores.c.station_id.in_(select(stations.c.id) if station is None else [station])
    query = _SELECT.where(chosen, scores.c.init_time.between(first, last), scores.c.observed_leads > 0)
    return [RunScores(*row) for row in connection.execute(query.order_by(scores.c.init_time))]
