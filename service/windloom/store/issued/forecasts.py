"""Issued forecasts. Rows are added and never changed, except to note that one is withdrawn."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Literal

from sqlalchemy import ColumnElement, Connection, bindparam, func, select, update

from windloom.core.data.ensemble import DEFAULT_NWP, RunKey
from windloom.core.data.forecast import Quality, RunUsed, Variable
from windloom.store import changes
from windloom.store.connection.bulk import chunks, insert
from windloom.store.issued.packing import unpack
from windloom.store.tables import forecasts, stations
from windloom.times import ALL_TIME

# An `extra` run comes regularly, between the scheduled ones. A `stray` one never counts as the newest.
Timing = Literal["regular", "extra", "stray"]


@dataclass(frozen=True)
class Issue:
    """One revision of a station's forecast of one variable for a run, without its content."""

    station_id: str
    init_time: int
    revision: int
    issued_at: float
    cycle_id: int
    calibration: str
    quality: Quality
    simulated: bool
    fingerprint: str
    variable: Variable = "speed"
    timing: Timing = "regular"
    has_notices: bool = False
    withdrawn_at: float | None = None

    @property
    def run(self) -> RunKey:
        return RunKey(self.station_id, self.init_time)


_SELECT = select(*(forecasts.c[field.name] for field in fields(Issue)))
_NEWEST_FIRST = forecasts.c.init_time.desc(), forecasts.c.revision.desc()
_NOT_STRAY = forecasts.c.timing != "stray"
# Built once: most requests start with one of them, and building it takes longer than running it.
_FIND = (
    _SELECT.add_columns(forecasts.c.content)
    .where(forecasts.c.station_id == bindparam("station"), forecasts.c.variable == bindparam("variable"))
    .where(forecasts.c.issued_at <= bindparam("as_of"))
    .where(forecasts.c.withdrawn_at.is_(None) | (forecasts.c.withdrawn_at > bindparam("as_of")))
    .order_by(*_NEWEST_FIRST)
    .limit(1)
)
_FIND_NEWEST = _FIND.where(_NOT_STRAY)
_FIND_RUN = _FIND.where(forecasts.c.init_time == bindparam("start"))


def add(connection: Connection, issued: Sequence[tuple[Issue, bytes]]) -> None:
    insert(connection, forecasts, [vars(issue) | {"content": content} for issue, content in issued])
    changes.note(connection, "forecasts", (issue.station_id for issue, _ in issued))


def find(
    connection: Connection,
    station: str,
    init_time: int | None = None,
    as_of: float | None = None,
    variable: Variable = "speed",
) -> tuple[Issue, bytes] | None:
    """The newest revision of the run, or of the newest run, that stood at `as_of`."""
    wanted = {"station": station, "variable": variable, "as_of": ALL_TIME[1] if as_of is None else as_of}
    query = _FIND_NEWEST if init_time is None else _FIND_RUN
    row = connection.execute(query, wanted | {"start": init_time}).first()
    return None if row is None else (Issue(*row[:-1]), row[-1])


def revisions(
    connection: Connection,
    ids: Sequence[str],
    first: int,
    last: int,
    as_of: float | None = None,
    variable: Variable = "speed",
) -> dict[RunKey, Issue]:
    """The newest revision that stood at `as_of`, of each run started from `first` to `last`."""
    return {issue.run: issue for issue in _between(connection, ids, first, last, variable, _standing(as_of))}


def all_revisions(
    connection: Connection, ids: Sequence[str], first: int, last: int, variable: Variable
) -> dict[RunKey, list[Issue]]:
    """Withdrawn ones too, oldest first."""
    found: dict[RunKey, list[Issue]] = {}
    for issue in _between(connection, ids, first, last, variable):
        found.setdefault(issue.run, []).append(issue)
    return found


def _between(
    connection: Connection,
    ids: Sequence[str],
    first: int,
    last: int,
    variable: Variable,
    *chosen: ColumnElement[bool],
) -> list[Issue]:
    query = _SELECT.where(
        forecasts.c.variable == variable, forecasts.c.init_time.between(first, last), *chosen
    )
    query = query.order_by(forecasts.c.revision)
    return [
        Issue(*row)
        for part in chunks(ids)
        for row in connection.execute(query.where(forecasts.c.station_id.in_(part)))
    ]


def newest(
    connection: Connection,
    ids: Sequence[str] | None = None,
    as_of: float | None = None,
    until: int | None = None,
    variable: Variable = "speed",
) -> dict[str, Issue]:
    """The newest forecast of a run started by `until`, at those of these stations, or all, with one."""
    start = select(forecasts.c.init_time).where(
        forecasts.c.station_id == stations.c.id,
        forecasts.c.variable == variable,
        _standing(as_of),
        _NOT_STRAY,
    )
    if until is not None:
        start = start.where(forecasts.c.init_time <= until)
    latest = start.order_by(forecasts.c.init_time.desc()).limit(1).correlate(stations).scalar_subquery()
    starts = select(stations.c.id, latest)
    queries = [starts] if ids is None else [starts.where(stations.c.id.in_(part)) for part in chunks(ids)]
    by_start: dict[int, list[str]] = {}
    for station, init_time in (row for query in queries for row in connection.execute(query)):
        if init_time is not None:
            by_start.setdefault(init_time, []).append(station)
    found = (revisions(connection, alike, start, start, as_of, variable) for start, alike in by_start.items())
    return {run.station: issue for part in found for run, issue in part.items()}


def newest_starts(connection: Connection) -> dict[str, int | None]:
    """The start of every station's newest forecast, which another model may have stood in for."""
    own = forecasts.c.station_id == stations.c.id, forecasts.c.variable == "speed"
    latest = select(func.max(forecasts.c.init_time)).where(*own).scalar_subquery()
    return {row[0]: row[1] for row in connection.execute(select(stations.c.id, latest))}


def contents(
    connection: Connection, wanted: Sequence[tuple[RunKey, int]], variable: Variable = "speed"
) -> dict[RunKey, bytes]:
    """The content of each run at the given revision."""
    alike: dict[tuple[int, int], list[str]] = {}
    for run, revision in wanted:
        alike.setdefault((run.init_time, revision), []).append(run.station)
    found: dict[RunKey, bytes] = {}
    for (init_time, revision), ids in alike.items():
        query = select(forecasts.c.station_id, forecasts.c.content).where(
            forecasts.c.variable == variable,
            forecasts.c.init_time == init_time,
            forecasts.c.revision == revision,
        )
        for part in chunks(ids):
            rows = connection.execute(query.where(forecasts.c.station_id.in_(part)))
            found |= {RunKey(station, init_time): content for station, content in rows}
    return found


def page(
    connection: Connection,
    station: str,
    as_of: float | None,
    limit: int,
    offset: int,
    variable: Variable | None = None,
) -> tuple[list[Issue], int]:
    """A station's issues as listed at `as_of`, withdrawn ones too, newest first, and their number."""
    moment = ALL_TIME[1] if as_of is None else as_of
    query = _SELECT.where(forecasts.c.station_id == station, forecasts.c.issued_at <= moment)
    if variable is not None:
        query = query.where(forecasts.c.variable == variable)
    total = connection.execute(select(func.count()).select_from(query.subquery())).scalar_one()
    rows = connection.execute(
        query.order_by(*_NEWEST_FIRST, forecasts.c.variable).limit(limit).offset(offset)
    )
    issues = [Issue(*row) for row in rows]
    return [i if (i.withdrawn_at or 0) <= moment else replace(i, withdrawn_at=None) for i in issues], total


def withdraw_made_from(
    connection: Connection, station: str, nwp: str, init_time: int, last: int, now: float
) -> None:
    """Withdraw each revision, of forecasts that start by `last`, that this run went into."""
    query = select(*forecasts.primary_key, forecasts.c.content).where(
        forecasts.c.station_id == station, forecasts.c.init_time.between(init_time, last), _standing(None)
    )
    for *key, content in connection.execute(query).all():
        used = unpack(content)[0].runs or (RunUsed(DEFAULT_NWP, key[2]),)
        if RunUsed(nwp, init_time) in used:
            chosen = (column == value for column, value in zip(forecasts.primary_key, key, strict=True))
            connection.execute(update(forecasts).where(*chosen).values(withdrawn_at=now))
            changes.note(connection, "forecasts", [station])


def _standing(as_of: float | None) -> ColumnElement[bool]:
    """Issued by then, and not yet withdrawn."""
    if as_of is None:
        return forecasts.c.withdrawn_at.is_(None)
    return (forecasts.c.issued_at <= as_of) & (_standing(None) | (forecasts.c.withdrawn_at > as_of))
