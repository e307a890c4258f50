"""Live scores: a row for each station, variable and run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

from sqlalchemy import Connection, bindparam, select, update

from windloom.core.data.ensemble import RunKey
from windloom.core.data.forecast import Variable
from windloom.store.connection.bulk import upsert
from windloom.store.inputs import observations
from windloom.store.issued.forecasts import Issue
from windloom.store.tables import scores, stations


@dataclass(frozen=True)
class RunScores:
    station_id: str
    init_time: int
    revision: int  # the newest when the row was made
    last_valid_time: int
    unseen_changes: int
    observed_leads: int
    by_method: dict[str, dict[str, float | None]]
    variable: Variable = "speed"
    backfill: bool = False  # issued too late for anyone to have acted on it
    observed: bytes | None = None  # float64 (2, lead): lead hours and values, to score further methods by

    @property
    def run(self) -> RunKey:
        return RunKey(self.station_id, self.init_time)


_SELECT = select(*(scores.c[field.name] for field in fields(RunScores)))


def put_unscored(connection: Connection, issued: Sequence[tuple[Issue, int]]) -> None:
    """For new revisions, each with its last valid time. They are due if anything was observed since."""
    if not issued:
        return
    ids, now = sorted({issue.station_id for issue, _ in issued}), issued[0][0].issued_at
    observed_until = {
        variable: observations.last_times(connection, now, ids, "wind" if variable == "speed" else "power")
        for variable in {issue.variable for issue, _ in issued}
    }
    rows = []
    for issue, last_valid_time in issued:
        due = observed_until[issue.variable].get(issue.station_id, issue.init_time) > issue.init_time
        rows.append(
            vars(RunScores(*issue.run, issue.revision, last_valid_time, int(due), 0, {}, issue.variable))
        )
    upsert(connection, scores, rows)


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
    return sorted(rows, key=lambda row: (row.variable, row.station_id, row.init_time))


def settle(connection: Connection, rows: Sequence[RunScores]) -> None:
    """Store new scores. Observations that came in while they were worked out leave the row due."""
    key = ("station_id", "variable", "init_time", "revision")
    statement = update(scores).where(*(scores.c[name] == bindparam(f"{name}_") for name in key))
    values = [
        {f"{name}_": getattr(row, name) for name in (*key, "unseen_changes")}
        | {name: getattr(row, name) for name in ("observed_leads", "by_method", "backfill", "observed")}
        for row in rows
    ]
    if values:
        unseen = scores.c.unseen_changes - bindparam("unseen_changes_")
        connection.execute(statement.values(unseen_changes=unseen), values)


def between(
    connection: Connection, station: str | None, first: int, last: int, variable: Variable = "speed"
) -> list[RunScores]:
    """The scored runs of one station, or all, that started from `first` to `last`."""
    chosen = scores.c.station_id.in_(select(stations.c.id) if station is None else [station])
    query = _SELECT.where(
        chosen,
        scores.c.variable == variable,
        scores.c.init_time.between(first, last),
        scores.c.observed_leads > 0,
    )
    return [RunScores(*row) for row in connection.execute(query.order_by(scores.c.init_time))]
