"""The record of cycles and of what each did at each station."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, Literal

from sqlalchemy import Connection, Row, func, select, update

from windloom.core.data.forecast import Quality
from windloom.errors import NotFoundError
from windloom.store.connection.bulk import chunks, insert
from windloom.store.tables import cycles, outcomes

Trigger = Literal["command", "api", "scheduler"]
Status = Literal["running", "succeeded", "partial", "failed", "interrupted"]
OutcomeName = Literal["issued", "unchanged", "missing", "failed"]


@dataclass(frozen=True)
class Outcome:
    station_id: str
    init_time: int | None
    outcome: OutcomeName
    revision: int | None = None
    quality: Quality | None = None
    detail: str | None = None


@dataclass(frozen=True)
class SourceEvent:
    """What came of one feed or inbox file."""

    kind: Literal["feed", "inbox"]
    name: str
    result: Literal["stored", "waiting", "set-aside", "failed"]
    detail: str


@dataclass(frozen=True)
class Cycle:
    id: int
    trigger: Trigger
    status: Status
    started_at: float
    finished_at: float | None
    detail: str | None
    sources: list[SourceEvent]
    counts: dict[str, int]


def begin(connection: Connection, trigger: Trigger, now: float, *, spare_requested: bool = False) -> int:
    """The caller holds the cycle lock, so any cycle still marked as running has lost its process.

    With `spare_requested`, one that a command or request began is known to be waiting for a feed.
    """
    abandoned = update(cycles).where(cycles.c.status == "running")
    if spare_requested:
        abandoned = abandoned.where(cycles.c.trigger == "scheduler")
    connection.execute(abandoned.values(status="interrupted", detail="Its process ended before it did."))
    cycle_id: int = (connection.scalar(select(func.max(cycles.c.id))) or 0) + 1
    insert(
        connection,
        cycles,
        [{"id": cycle_id, "trigger": trigger, "status": "running", "started_at": now, "sources": []}],
    )
    return cycle_id


def record_sources(connection: Connection, cycle_id: int, sources: Sequence[SourceEvent]) -> None:
    connection.execute(
        update(cycles).where(cycles.c.id == cycle_id).values(sources=[asdict(s) for s in sources])
    )


def record_outcomes(connection: Connection, cycle_id: int, items: Sequence[Outcome]) -> None:
    last = (
        connection.scalar(select(func.max(outcomes.c.position)).where(outcomes.c.cycle_id == cycle_id)) or 0
    )
    rows = [vars(item) | {"cycle_id": cycle_id, "position": at} for at, item in enumerate(items, last + 1)]
    insert(connection, outcomes, rows)


def finish(
    connection: Connection, cycle_id: int, status: Status, now: float, detail: str | None = None
) -> None:
    statement = update(cycles).where(cycles.c.id == cycle_id)
    connection.execute(statement.values(status=status, finished_at=now, detail=detail))


def get(connection: Connection, cycle_id: int) -> Cycle:
    rows = connection.execute(select(cycles).where(cycles.c.id == cycle_id)).all()
    if not rows:
        raise NotFoundError(f"There is no cycle {cycle_id}.")
    return _with_counts(connection, rows)[0]


def page(connection: Connection, limit: int | None, offset: int = 0, since: float = 0) -> list[Cycle]:
    query = select(cycles).where(cycles.c.started_at >= since).order_by(cycles.c.id.desc())
    return _with_counts(connection, connection.execute(query.limit(limit).offset(offset)).all())


def count(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(cycles)).scalar_one()


def outcomes_of(connection: Connection, cycle_id: int, limit: int | None = None) -> list[Outcome]:
    """Trouble first, so that a shortened list still shows it."""
    query = select(*(outcomes.c[field.name] for field in fields(Outcome))).where(
        outcomes.c.cycle_id == cycle_id
    )
    order = outcomes.c.outcome.in_(["issued", "unchanged"]), outcomes.c.station_id, outcomes.c.init_time
    return [Outcome(*row) for row in connection.execute(query.order_by(*order).limit(limit))]


def _with_counts(connection: Connection, rows: Sequence[Row[*tuple[Any, ...]]]) -> list[Cycle]:
    counts: dict[int, dict[str, int]] = {row.id: {} for row in rows}
    query = select(outcomes.c.cycle_id, outcomes.c.outcome, func.count()).group_by(
        *outcomes.c["cycle_id", "outcome"]
    )
    for ids in chunks(list(counts)):
        for cycle_id, outcome, number in connection.execute(query.where(outcomes.c.cycle_id.in_(ids))):
            counts[cycle_id][outcome] = number
    return [
        Cycle(
            row.id,
            row.trigger,
            row.status,
            row.started_at,
            row.finished_at,
            row.detail,
            [SourceEvent(**event) for event in row.sources],
            counts[row.id],
        )
        for row in rows
    ]
