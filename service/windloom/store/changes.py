"""Which stations' answers have changed since a process last looked, so that it can keep the others cached."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from sqlalchemy import Connection, column, func, select, table

from windloom.store import schema
from windloom.store.connection.bulk import upsert
from windloom.store.tables import changes, marks

Kind = Literal["forecasts", "observations", "station", "power-curve", "availability", "portfolio"]

_LATEST = select(func.max(changes.c.sequence))
# One statement, built once: every API process asks it ten times a second, and requests may wait for it.
_POSITION = select(
    select(table("alembic_version", column("version_num"))).scalar_subquery(),
    select(marks.c.value).where(marks.c.name == "generation").scalar_subquery(),
    _LATEST.scalar_subquery(),
)


class Position(NamedTuple):
    generation: str | None  # changes with the keys, and with anything that affects all stations
    sequence: int  # of the last change to single stations and portfolios


def position(connection: Connection) -> Position:
    """While this stays the same, so do all forecasts, measurements, definitions and keys."""
    revision, generation, sequence = connection.execute(_POSITION).one()
    schema.require_revision(revision)
    return Position(generation, sequence or 0)


def note(connection: Connection, kind: Kind, ids: Iterable[str]) -> None:
    """Writers take turns, so the sequence rises in the order of their commits."""
    if unique := sorted(set(ids)):
        sequence = (connection.scalar(_LATEST) or 0) + 1
        upsert(connection, changes, [{"kind": kind, "id": each, "sequence": sequence} for each in unique])


def since(connection: Connection, sequence: int) -> list[tuple[Kind, str]]:
    """The kind and the id of a station or portfolio, for each that changed after that `sequence`."""
    query = select(changes.c.kind, changes.c.id).where(changes.c.sequence > sequence)
    return [(kind, changed) for kind, changed in connection.execute(query)]
