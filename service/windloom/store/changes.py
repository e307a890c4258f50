"""Which stations' answers have changed since a process last looked, so that it can keep the others cached."""

from collections.abc import Iterable
from typing import Literal

from sqlalchemy import Connection, func, select

from windloom.store.connection.bulk import upsert
from windloom.store.tables import changes

Kind = Literal["forecasts", "observations", "station", "power-curve", "availability", "portfolio"]

# Built once: every API process asks it ten times a second.
_LATEST = select(func.max(changes.c.sequence))


def note(connection: Connection, kind: Kind, ids: Iterable[str]) -> None:
    """Writers take turns, so the sequence rises in the order of their commits."""
    if unique := sorted(set(ids)):
        sequence = latest(connection) + 1
        upsert(connection, changes, [{"kind": kind, "id": each, "sequence": sequence} for each in unique])


def latest(connection: Connection) -> int:
    return connection.scalar(_LATEST) or 0


def since(connection: Connection, sequence: int) -> list[tuple[Kind, str]]:
    """The kind and the id of a station or portfolio, for each that changed after `latest` gave `sequence`."""
    query = select(changes.c.kind, changes.c.id).where(changes.c.sequence > sequence)
    return [(kind, changed) for kind, changed in connection.execute(query)]
