"""A cycle: take in what is new, refit, issue, and score what has been observed since."""

import threading
import time
from collections.abc import Callable, Sequence, Set
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass

from windloom.core.data.ensemble import RunKey
from windloom.core.method import Method
from windloom.core.screening.passed import PassedByStation
from windloom.errors import InputError
from windloom.pipeline import webhooks
from windloom.pipeline.cycle.batches import issue_in_batches
from windloom.pipeline.cycle.planning import Plan, newest_runs
from windloom.pipeline.cycle.record import FETCHING_LOCK, in_turn, record_sources, recorded
from windloom.pipeline.cycle.rescreening import screen_stored_runs
from windloom.pipeline.intake import inbox
from windloom.pipeline.intake.feeds_under_way import FeedsUnderWay
from windloom.pipeline.live_scores import refresh
from windloom.settings import Settings
from windloom.store import cycles, stations
from windloom.store.cycles import Cycle, Outcome, Trigger
from windloom.store.database import Database
from windloom.store.inputs import runs
from windloom.times import HOUR, iso


@dataclass(frozen=True)
class CycleRequest:
    """With no time, each station's newest run is issued."""

    init_time: int | None = None
    since: int | None = None
    stations: Sequence[str] = ()
    calibration: str | None = None
    fetch: bool = True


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
    on_issued: Callable[[], None] = lambda: None,
) -> Cycle:
    """Wait up to `wait` seconds for another cycle to end, then run one. Scoring follows `on_issued`."""
    if request.init_time is not None and request.since is not None:
        raise InputError("Give a start time or a time to backfill from, not both.")
    method = settings.method(request.calibration)
    stop = stop or threading.Event()
    passed: PassedByStation = {}
    asked = settings.feeds if request.fetch else {}
    with in_turn(database, FETCHING_LOCK, wait) if asked else nullcontext(), ExitStack() as cycle_lock:
        cycle_lock.enter_context(in_turn(database, "cycle", wait))
        with database.read() as connection:
            stations.require(connection, request.stations)
        with recorded(database, trigger, stop, fetching=bool(asked)) as cycle_id:
            on_start(cycle_id)
            files, issued = list(inbox.empty_inbox(database, settings, stop)), set[str]()

            def issue(awaited: Set[str]) -> None:
                with database.write() as connection:
                    record_sources(connection, cycle_id, files + feeds.new_events())
                    ready = (
                        set(request.stations or (s.id for s in stations.page(connection))) - awaited - issued
                    )
                plan = _plan(database, settings, request, ready, time.time())
                passed.update(carry_out(database, settings, method, cycle_id, plan, stop, on_progress))
                issued.update(ready)
                files.clear()

            with FeedsUnderWay(database, settings, asked, request.init_time, request.stations, stop) as feeds:
                _issue_around_slow_feeds(database, settings, feeds, cycle_lock, issue, stop)
    on_issued()
    refresh.score_due(database, settings, stop, wait=wait, passed=passed)
    with database.read() as connection:
        return cycles.get(connection, cycle_id)


def _issue_around_slow_feeds(
    database: Database,
    settings: Settings,
    feeds: FeedsUnderWay,
    cycle_lock: ExitStack,
    issue: Callable[[Set[str]], None],
    stop: threading.Event,
) -> None:
    """Issue each station once its own feeds have ended. The cycle lock is free during the waits."""
    feeds.wait_briefly()
    while awaited := feeds.awaited_stations():
        issue(awaited)
        cycle_lock.close()
        webhooks.deliver_due(database, settings, stop)
        feeds.wait_for_fewer(awaited)
        cycle_lock.enter_context(in_turn(database, "cycle", 0 if stop.is_set() else HOUR))
    issue(frozenset())


def carry_out(
    database: Database,
    settings: Settings,
    method: Method,
    cycle_id: int,
    plan: Plan,
    stop: threading.Event,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> PassedByStation:
    with database.write() as connection:
        cycles.record_outcomes(connection, cycle_id, plan.missing)
    outcomes: list[Outcome] = []
    passed: PassedByStation = {}
    on_progress(0, len(plan.targets))
    screen_stored_runs(database, stop)
    for batch, readings in issue_in_batches(
        database, settings, method, cycle_id, [] if stop.is_set() else plan.targets
    ):
        outcomes += batch
        passed |= readings
        on_progress(len(outcomes), len(plan.targets))
        if stop.is_set():
            break
    settle(database, plan, outcomes)
    return passed


def settle(database: Database, plan: Plan, outcomes: Sequence[Outcome] = ()) -> None:
    """Take off the changes that were dealt with, and note when to look at their stations again."""
    undone = {station for station, _ in set(plan.targets) - {(o.station_id, o.init_time) for o in outcomes}}
    failed = {outcome.station_id for outcome in outcomes if outcome.outcome == "failed"}
    done, now = plan.changes.keys() - undone, time.time()
    with database.write() as connection:
        stations.add_unseen_changes(connection, {s: -plan.changes[s] for s in done if plan.changes[s]})
        stations.set_reminders(
            connection, {s: (plan.due_at.get(s), now if s in failed else None) for s in done}
        )


def _plan(
    database: Database, settings: Settings, request: CycleRequest, chosen: set[str], now: float
) -> Plan:
    with database.read() as connection:
        newest = newest_runs(connection, settings.schedule, chosen, now)
        changes = stations.unseen_changes(connection)
        targets = set(newest.targets)
        if request.since is not None:
            stored = runs.keys_between(connection, request.since, int(now))
            targets = {
                run for run in (*stored, *targets) if run.station in chosen and run.init_time >= request.since
            }
        elif request.init_time is not None:
            targets = {RunKey(station, request.init_time) for station in chosen if request.init_time <= now}
    missing = [
        Outcome(station, None, "missing", detail=_why_none(request, newest.due_at.get(station), now))
        for station in sorted(chosen - {run.station for run in targets})
    ]
    dealt_with = chosen - {run.station for run in newest.targets if run not in targets}
    return Plan(
        sorted(targets), missing, {station: changes.get(station, 0) for station in dealt_with}, newest.due_at
    )


def _why_none(request: CycleRequest, due_at: float | None, now: float) -> str:
    if held_until := (request.init_time if (request.init_time or 0) > now else due_at):
        return f"A run that has not started is held until its start, {iso(held_until)}."
    return "No run is stored" + ("." if request.since is None else " from that time on.")
