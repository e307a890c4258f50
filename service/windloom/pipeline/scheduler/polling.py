"""One look by the scheduler at what is due. All its state is in the database, so any replica can take it."""

import threading
import time
from collections.abc import Collection
from dataclasses import replace

import orjson

from windloom.core.data.ensemble import RunKey
from windloom.pipeline.cycle.completeness import Arrival, arrivals
from windloom.pipeline.cycle.planning import Plan, newest_runs
from windloom.pipeline.cycle.run import carry_out, record_sources, recorded, settle
from windloom.pipeline.intake import feeds, inbox
from windloom.pipeline.scheduler import lateness
from windloom.settings import Schedule, Settings
from windloom.store import marks, stations
from windloom.store.connection.locks import exclusive
from windloom.store.cycles import Outcome, SourceEvent
from windloom.store.database import Connection, Database
from windloom.store.inputs import runs
from windloom.times import DAY, HOUR, MINUTE


def poll(
    database: Database, settings: Settings, stop: threading.Event, now: float, *, starting: bool = False
) -> bool:
    """Run a cycle if there is anything to do or to record. False if another process is at it."""
    with exclusive(database, "cycle") as held:
        if not held:
            return False
        began = time.monotonic()
        sources = list(inbox.empty_inbox(database, settings, stop))
        for name in (name for name, feed in settings.feeds.items() if feed.kind == "forecasts"):
            # A provider may publish a run only after the next one has started.
            for init_time in settings.schedule.awaited_runs(now):
                sources += _ask_feed(database, settings, name, init_time, now, stop)
        sweep = _sweep_is_due(database, settings.schedule, now) or starting
        if observers := [name for name, feed in settings.feeds.items() if feed.kind == "observations"]:
            # Observations are fetched again just before a run is issued, so that they reach its start.
            ready = {run.station for run in _plan(database, settings, now, sweep=False).targets}
            current = settings.schedule.current_run(now)
            for name in observers:
                sources += _ask_feed(database, settings, name, current, now, stop, also=ready)
        plan = _plan(database, settings, now + time.monotonic() - began, sweep=sweep)
        plan = replace(plan, missing=_given_up(database, settings.schedule, now, plan))
        if plan.targets or plan.missing or any(event.result != "waiting" for event in sources):
            with recorded(database, "scheduler", stop) as cycle_id:
                record_sources(database, cycle_id, sources)
                carry_out(database, settings, settings.method(), cycle_id, plan, stop)
        elif plan.changes:
            settle(database, plan)
    return True


def _plan(database: Database, settings: Settings, now: float, *, sweep: bool) -> Plan:
    """Where input has changed, the newest run and then missed ones. A sweep takes missed runs everywhere."""
    schedule = settings.schedule
    with database.read() as connection:
        changes = dict.fromkeys(_reminded(connection, schedule, now), 0) | stations.unseen_changes(connection)
        if not changes and not sweep:
            return Plan([])
        newest = newest_runs(connection, schedule, changes, now)
        first = schedule.current_run(now) - schedule.catch_up_days * DAY
        missed = [
            run
            for run in runs.keys_between(connection, first, int(now), missed=True)
            if sweep or run.station in changes
        ]
        candidates = newest.targets + sorted(set(missed) - set(newest.targets))
        arrived = arrivals(connection, settings, candidates)
    growing = {run for run, arrival in arrived.items() if _may_still_grow(schedule, run, arrival, now)}
    waiting = {run.station for run in growing}
    dealt_with = {station: count for station, count in changes.items() if station not in waiting}
    return Plan([run for run in candidates if run not in growing], changes=dealt_with, due_at=newest.due_at)


def _reminded(connection: Connection, schedule: Schedule, now: float) -> list[str]:
    """Stations whose held run has fallen due, or whose failure is to be tried again."""
    is_waiting = now <= schedule.current_run(now) + schedule.deadline_hours * HOUR
    pause = max(schedule.retry_minutes * MINUTE, 0 if is_waiting else HOUR)
    return [
        station
        for station, (due_at, failed_at) in stations.reminders(connection).items()
        if (due_at is not None and due_at <= now)
        or (failed_at is not None and _elapsed(failed_at, pause, now))
    ]


def _elapsed(since: float, seconds: float, now: float) -> bool:
    """A time that lies ahead was noted before the clock was stepped back, and is no reason to wait."""
    return not since - MINUTE <= now < since + seconds


def _may_still_grow(schedule: Schedule, run: RunKey, arrival: Arrival, now: float) -> bool:
    """An incomplete run is held back while parts keep coming, but not past its due time."""
    rested_at = arrival.outline.updated_at + schedule.assembly_minutes * MINUTE
    return not arrival.complete and now < min(rested_at, run.init_time + schedule.due_hours * HOUR)


def _given_up(database: Database, schedule: Schedule, now: float, plan: Plan) -> list[Outcome]:
    """Once the wait for a run is over, the stations that it never came for."""
    expired = schedule.current_run(now - schedule.deadline_hours * HOUR)
    with database.read() as connection:
        before = marks.get(connection, "expired_run")
    if before == str(expired):
        return []
    with database.write() as connection:
        marks.put(connection, "expired_run", str(expired))
        if before is None:  # no scheduler waited for it
            return []
        late = lateness.overdue(connection, schedule, expired + schedule.due_hours * HOUR)
    lacking = set(late) - {run.station for run in plan.targets}
    detail = "No forecast could be issued by the deadline."
    return [Outcome(station, expired, "missing", detail=detail) for station in sorted(lacking)]


def _sweep_is_due(database: Database, schedule: Schedule, now: float) -> bool:
    """Runs that failed are tried again hourly, until the deadline."""
    with database.read() as connection:
        last = float(marks.get(connection, "swept_at") or 0)
    if not _elapsed(last, HOUR, now) or now > schedule.current_run(now) + schedule.deadline_hours * HOUR:
        return False
    with database.write() as connection:
        marks.put(connection, "swept_at", str(now))
    return True


def _ask_feed(
    database: Database,
    settings: Settings,
    name: str,
    init_time: int,
    now: float,
    stop: threading.Event,
    also: Collection[str] = (),
) -> list[SourceEvent]:
    """Ask for a station once per run in any case, then at intervals until it is served or the deadline."""
    schedule, mark = settings.schedule, f"feed:{name}:{init_time % DAY // HOUR}"
    with database.read() as connection:
        state = orjson.loads(marks.get(connection, mark) or "{}")
    if state.get("init_time") != init_time:
        state = {"init_time": init_time, "asked_at": 0, "asked": [], "settled": []}
    is_waiting = now <= init_time + schedule.deadline_hours * HOUR
    retry = is_waiting and _elapsed(state["asked_at"], schedule.retry_minutes * MINUTE, now)
    passed_over = set(state["settled"] if retry else state["asked"]).difference(also)
    places = [s for s in feeds.wanted(database, settings, name, init_time) if s.id not in passed_over]
    events, settled = feeds.fetch_feed(database, settings, name, places, init_time, stop)
    if places and not stop.is_set():
        asked = {*state["asked"], *(station.id for station in places)}
        state |= {"asked_at": now, "asked": sorted(asked), "settled": sorted({*state["settled"], *settled})}
        with database.write() as connection:
            marks.put(connection, mark, orjson.dumps(state).decode())
    return events
