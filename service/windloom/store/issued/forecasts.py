"""Issued forecasts. Rows are added and never changed."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from sqlalchemy import ColumnElement, Connection, and_, bindparam, func, select, true

from windloom.core.data.ensemble import RunKey
from windloom.core.data.forecast import Quality
from windloom.store import marks
from windloom.store.connection.bulk import chunks, insert
from windloom.store.tables import forecasts, stations
from windloom.times import ALL_TIME


@dataclass(frozen=True)
class Issue:
    """One revision of a station's forecast for a run, without its content."""

    station_id: str
    init_time: int
    revision: int
    issued_at: float
    cycle_id: int
    calibration: str
    quality: Quality
    simulated: bool
    fingerprint: str

    @property
    def run(self) -> RunKey:
        return RunKey(self.station_id, self.init_time)


_SELECT = select(*(forecasts.c[field.name] for field in fields(Issue)))
_NEWEST_FIRST = forecasts.c.init_time.desc(), forecasts.c.revision.desc()
# Built once: most requests start with it, and building it takes longer than running it.
_FIND = (
    _SELECT.add_columns(forecasts.c.content)
    .where(forecasts.c.station_id == bindparam("station"), forecasts.c.issued_at <= bindparam("as_of"))
    .where(forecasts.c.init_time.between(bindparam("first"), bindparam("last")))
    .order_by(*_NEWEST_FIRST)
    .limit(1)
)


def add(connection: Connection, issued: Sequence[tuple[Issue, bytes]]) -> None:
    if issued:
        insert(connection, forecasts, [vars(issue) | {"content": content} for issue, content in issued])
        marks.new_generation(connection)


def find(
    connection: Connection, station: str, init_time: int | None = None, as_of: float | None = None
) -> tuple[Issue, bytes] | None:
    """The newest revision of the run, or of the newest run, that had been issued at `as_of`."""
    first, last = ALL_TIME if init_time is None else (init_time, init_time)
    limits = {"first": first, "last": last, "as_of": ALL_TIME[1] if as_of is None else as_of}
    row = connection.execute(_FIND, {"station": station, **limits}).first()
    return None if row is None else (Issue(*row[:-1]), row[-1])


def revisions(
    connection: Connection, ids: Sequence[str], first: int, last: int, as_of: float | None = None
) -> dict[RunKey, Issue]:
    """The newest revision of each run started from `first` to `last`."""
    query = _SELECT.where(forecasts.c.init_time.between(first, last), _known(as_of)).order_by(
        forecasts.c.revision
    )
    rows = (
        row
        for part in chunks(ids)
        for row in connection.execute(query.where(forecasts.c.station_id.in_(part)))
    )
    return {RunKey(row.station_id, row.init_time): Issue(*row) for row in rows}


def newest(
    connection: Connection,
    ids: Sequence[str] | None = None,
    as_of: float | None = None,
    until: int | None = None,
) -> dict[str, Issue]:
    """The newest forecast of a run started by `until`, at those of these stations, or all, with one."""
    start = select(forecasts.c.init_time).where(forecasts.c.station_id == stations.c.id, _known(as_of))
    if until is not None:
        start = start.where(forecasts.c.init_time <= until)
    latest = start.order_by(forecasts.c.init_time.desc()).limit(1).correlate(stations).scalar_subquery()
    starts = select(stations.c.id, latest)
    queries = [starts] if ids is None else [starts.where(stations.c.id.in_(part)) for part in chunks(ids)]
    by_start: dict[int, list[str]] = {}
    for station, init_time in (row for query in queries for row in connection.execute(query)):
        if init_time is not None:
            by_start.setdefault(init_time, []).append(station)
    found = (
        revisions(connection, alike, init_time, init_time, as_of) for init_time, alike in by_start.items()
    )
    return {run.station: issue for part in found for run, issue in part.items()}


def contents(connection: Connection, wanted: Sequence[tuple[RunKey, int]]) -> dict[RunKey, bytes]:
    """The content of each run at the given revision."""
    alike: dict[tuple[int, int], list[str]] = {}
    for run, revision in wanted:
        alike.setdefault((run.init_time, revision), []).append(run.station)
    found: dict[RunKey, bytes] = {}
    for (init_time, revision), ids in alike.items():
        query = select(forecasts.c.station_id, forecasts.c.content).where(
            and_(forecasts.c.init_time == init_time, forecasts.c.revision == revision)
        )
        for part in chunks(ids):
            rows = connection.execute(query.where(forecasts.c.station_id.in_(part)))
            found |= {RunKey(station, init_time): content for station, content in rows}
    return found


def page(
    connection: Connection, station: str, as_of: float | None, limit: int, offset: int
) -> tuple[list[Issue], int]:
    """A station's issues, newest first, and how many there are."""
    query = _SELECT.where(forecasts.c.station_id == station, _known(as_of))
    total = connection.execute(select(func.count()).select_from(query.subquery())).scalar_one()
    rows = connection.execute(query.order_by(*_NEWEST_FIRST).limit(limit).offset(offset))
    return [Issue(*row) for row in rows], total


def _known(as_of: float | None) -> ColumnElement[bool]:
    return true() if as_of is None else forecasts.c.issued_at <= as_of
