"""One look by the scheduler at what is due. All its state is in the database, so any replica can take it."""

import threading
import time
from dataclasses import replace

from windloom.core.data.ensemble import RunKey
from windloom.pipeline.clock import elapsed
from windloom.pipeline.cycle.completeness import Arrival, arrivals
from windloom.pipeline.cycle.planning import Plan, newest_runs
from windloom.pipeline.cycle.record import record_sources, recorded
from windloom.pipeline.cycle.run import carry_out, settle
from windloom.pipeline.intake import inbox
from windloom.pipeline.scheduler import fetching, lateness
from windloom.settings import Schedule, Settings
from windloom.store import marks, stations
from windloom.store.connection.locks import exclusive
from windloom.store.cycles import Outcome
from windloom.store.database import Connection, Database
from windloom.store.inputs import runs
from windloom.times import DAY, HOUR, MINUTE


def poll(
    database: Database,
    settings: Settings,
    stop: threading.Event,
    now: float,
    *,
    starting: bool = False,
    feeds_asked: bool = True,
) -> bool:
    """Run a cycle if there is anything to do or to record. False if another process is at it.

    No run is given up until every feed has been asked once.
    """
    with exclusive(database, "cycle") as held:
        if not held:
            return False
        began = time.monotonic()
        sources = list(inbox.empty_inbox(database, settings, stop))
        sweep = _sweep_is_due(database, settings.schedule, now) or starting
        plan = _plan(database, settings, now + time.monotonic() - began, sweep=sweep)
        if feeds_asked:
            plan = replace(plan, missing=_given_up(database, settings.schedule, now, plan))
        with database.read() as connection:
            events = sources + fetching.queued_events(connection)
        if plan.targets or plan.missing or any(event.result != "waiting" for event in events):
            with recorded(database, "scheduler", stop) as cycle_id:
                with database.write() as connection:
                    record_sources(connection, cycle_id, sources + fetching.take_events(connection))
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
        just_in = [
            run
            for run in arrived.keys() & set(newest.targets)
            if not elapsed(arrived[run].outline.updated_at, fetching.OBSERVATION_WAIT_SECONDS, now)
        ]
        growing = fetching.awaiting_observations(connection, settings, just_in)
    growing |= {run for run, arrival in arrived.items() if _may_still_grow(schedule, run, arrival, now)}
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
        or (failed_at is not None and elapsed(failed_at, pause, now))
    ]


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
    if not elapsed(last, HOUR, now) or now > schedule.current_run(now) + schedule.deadline_hours * HOUR:
        return False
    with database.write() as connection:
        marks.put(connection, "swept_at", str(now))
    return True
