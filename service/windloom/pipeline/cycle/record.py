"""A cycle's record, and the locks that say whose it is."""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from windloom.errors import ConflictError, UnavailableError, WindloomError
from windloom.logs import fields, log_context
from windloom.store import cycles
from windloom.store.connection.locks import exclusive
from windloom.store.cycles import Cycle, SourceEvent, Status, Trigger
from windloom.store.database import Connection, Database

# Held throughout by a requested cycle that asks feeds, since it gives up the cycle lock while one is slow.
FETCHING_LOCK = "fetching-cycle"

log = logging.getLogger(__name__)


@contextmanager
def in_turn(database: Database, lock: str, wait: float) -> Iterator[None]:
    with exclusive(database, lock, wait=wait) as held:
        if not held:
            raise ConflictError("Another cycle is running. Try again when it has ended.")
        yield


@contextmanager
def recorded(
    database: Database, trigger: Trigger, stop: threading.Event, *, fetching: bool = False
) -> Iterator[int]:
    """Open a cycle's record, and close it however the cycle ends.

    The caller holds the cycle lock, and with `fetching` also the FETCHING_LOCK.
    """
    with exclusive(database, FETCHING_LOCK) as was_free:
        another_is_fetching = not was_free and not fetching
    with database.write() as connection:
        cycle_id = cycles.begin(connection, trigger, time.time(), spare_requested=another_is_fetching)
    with log_context(cycle_id=cycle_id):
        log.info("Cycle started", extra=fields(trigger=trigger))
        try:
            yield cycle_id
        except BaseException as error:
            status: Status = "failed" if isinstance(error, Exception) else "interrupted"
            detail = str(error) if isinstance(error, WindloomError) else repr(error)
            with suppress(UnavailableError), database.write() as connection:
                cycles.finish(connection, cycle_id, status, time.time(), detail)
            raise
        with database.write() as connection:
            cycle = cycles.get(connection, cycle_id)
            status = "interrupted" if stop.is_set() else _status(cycle)
            cycles.finish(connection, cycle_id, status, time.time())
        seconds = round(time.time() - cycle.started_at, 3)
        log.info("Cycle ended", extra=fields(status=status, seconds=seconds, **cycle.counts))


def record_sources(connection: Connection, cycle_id: int, sources: Sequence[SourceEvent]) -> None:
    """Log them, and add them to the record."""
    for event in sources:
        level = logging.INFO if event.result in ("stored", "waiting") else logging.WARNING
        log.log(level, event.detail, extra=fields(source=f"{event.kind}:{event.name}", result=event.result))
    cycles.record_sources(connection, cycle_id, [*cycles.get(connection, cycle_id).sources, *sources])


def _status(cycle: Cycle) -> Status:
    results = {*cycle.counts, *(event.result for event in cycle.sources)}
    if not results & {"failed", "missing", "set-aside"}:
        return "succeeded"
    return "partial" if results & {"issued", "unchanged", "stored"} else "failed"
