"""A cycle: take in what is new, refit, issue, and score what has been observed since."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from windloom.core.data.ensemble import RunKey
from windloom.core.method import Method
from windloom.errors import ConflictError, InputError, UnavailableError, WindloomError
from windloom.logs import fields, log_context
from windloom.pipeline.cycle.issue import publish
from windloom.pipeline.intake import feeds, inbox
from windloom.pipeline.live_scores import refresh
from windloom.settings import Settings
from windloom.store import cycles, stations
from windloom.store.connection.locks import exclusive
from windloom.store.cycles import Cycle, Outcome, SourceEvent, Status, Trigger
from windloom.store.database import Database
from windloom.store.inputs import runs
from windloom.times import ALL_TIME

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CycleRequest:
    """With no time, each station's newest run is issued."""

    init_time: int | None = None
    since: int | None = None
    stations: Sequence[str] = ()
    calibration: str | None = None
    fetch: bool = True


@dataclass(frozen=True)
class Plan:
    targets: list[RunKey]
    missing: list[Outcome] = field(default_factory=list)
    # By run, the changes to its station's input that issuing it deals with.
    changes: dict[RunKey, int] = field(default_factory=dict)


def run_cycle(
    database: Database,
    settings: Settings,
    request: CycleRequest,
    trigger: Trigger,
    *,
    wait: float = 0,
    stop: threading.Event | None = None,
    on_start: Callable[[int], None] = lambda cycle_id: None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Cycle:
    """Wait up to `wait` seconds for another cycle to end, then run one."""
    if request.init_time is not None and request.since is not None:
        raise InputError("Give a start time or a time to backfill from, not both.")
    method = settings.method(request.calibration)
    stop = stop or threading.Event()
    with exclusive(database, "cycle", wait=wait) as held:
        if not held:
            raise ConflictError("Another cycle is running. Try again when it has ended.")
        with database.read() as connection:
            stations.require(connection, request.stations)
        with recorded(database, trigger, stop) as cycle_id:
            on_start(cycle_id)
            sources = list(inbox.empty_inbox(database, settings, stop))
            if request.fetch:
                init_time = request.init_time or settings.schedule.current_run(time.time())
                sources += feeds.fetch_all(database, settings, init_time, request.stations, stop)
            record_sources(database, cycle_id, sources)
            carry_out(database, settings, method, cycle_id, _plan(database, request), stop, on_progress)
            refresh.score_due(database, settings, stop)
    with database.read() as connection:
        return cycles.get(connection, cycle_id)


@contextmanager
def recorded(database: Database, trigger: Trigger, stop: threading.Event) -> Iterator[int]:
    """Open a cycle's record, and close it however the cycle ends. The caller holds the cycle lock."""
    with database.write() as connection:
        cycle_id = cycles.begin(connection, trigger, time.time())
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


def record_sources(database: Database, cycle_id: int, sources: Sequence[SourceEvent]) -> None:
    for event in sources:
        level = logging.INFO if event.result in ("stored", "waiting") else logging.WARNING
        log.log(level, event.detail, extra=fields(source=f"{event.kind}:{event.name}", result=event.result))
    with database.write() as connection:
        cycles.record_sources(connection, cycle_id, sources)


def carry_out(
    database: Database,
    settings: Settings,
    method: Method,
    cycle_id: int,
    plan: Plan,
    stop: threading.Event,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> None:
    with database.write() as connection:
        cycles.record_outcomes(connection, cycle_id, plan.missing)
    outcomes: list[Outcome] = []
    on_progress(0, len(plan.targets))
    for batch in publish(database, settings, method, cycle_id, [] if stop.is_set() else plan.targets):
        outcomes += batch
        on_progress(len(outcomes), len(plan.targets))
        if stop.is_set():
            break
    done = {(outcome.station_id, outcome.init_time) for outcome in outcomes}
    with database.write() as connection:
        seen = {run.station: -count for run, count in plan.changes.items() if run in done}
        stations.add_unseen_changes(connection, seen)


def _plan(database: Database, request: CycleRequest) -> Plan:
    with database.read() as connection:
        newest = runs.newest(connection)
        changes = stations.unseen_changes(connection)
        backfill = [] if request.since is None else runs.keys_between(connection, request.since, ALL_TIME[1])
    chosen = set(request.stations or newest)
    if request.since is not None:
        targets = [run for run in backfill if run.station in chosen]
    else:
        starts = newest if request.init_time is None else dict.fromkeys(chosen, request.init_time)
        targets = sorted(RunKey(s, start) for s, start in starts.items() if s in chosen and start is not None)
    detail = "No run is stored" + ("." if request.since is None else " from that time on.")
    missing = [
        Outcome(s, None, "missing", detail=detail) for s in sorted(chosen - {run.station for run in targets})
    ]
    dealt_with = {
        run: changes[run.station]
        for run in targets
        if run.station in changes and run.init_time == newest[run.station]
    }
    return Plan(targets, missing, dealt_with)


def _status(cycle: Cycle) -> Status:
    results = {*cycle.counts, *(event.result for event in cycle.sources)}
    if not results & {"failed", "missing", "set-aside"}:
        return "succeeded"
    return "partial" if results & {"issued", "unchanged", "stored"} else "failed"
