"""Reports, once per run, the stations whose forecast is overdue."""

import logging
from collections.abc import Mapping

from windloom.logs import fields
from windloom.pipeline import webhooks
from windloom.settings import Schedule, Settings
from windloom.store import marks, stations
from windloom.store.database import Connection, Database
from windloom.store.issued import forecasts
from windloom.store.issued.forecasts import Issue
from windloom.times import iso
from windloom.wording import list_ids

log = logging.getLogger(__name__)


def report_late(database: Database, settings: Settings, now: float) -> None:
    due = settings.schedule.due_run(now)
    with database.read() as connection:
        if _reported(connection, due):
            return
    with database.write() as connection:
        if _reported(connection, due):
            return
        late = overdue(connection, settings.schedule, now)
        if late:
            webhooks.queue_late(connection, settings, due, late, now)
        marks.put(connection, "late_checked", str(due))
    if late:
        log.warning("The run of %s is late at %s", iso(due), list_ids(late), extra=fields(late=len(late)))


def overdue(connection: Connection, schedule: Schedule, moment: float) -> list[str]:
    """The stations that have no forecast, whose newest is stale at that moment, or that lack the due run."""
    issued = forecasts.newest(connection) | forecasts.newest(connection, variable="power")
    fresh = {s for s, issue in issued.items() if moment < schedule.stale_from(issue.init_time, issue.timing)}
    fresh -= set(without_scheduled_run(connection, issued, schedule.due_run(moment)))
    return [station.id for station in stations.page(connection) if station.id not in fresh]


def without_scheduled_run(connection: Connection, newest: Mapping[str, Issue], due: int) -> list[str]:
    """The stations where a later run, off the schedule, would hide that this one was never issued."""
    ids = [station for station, issue in newest.items() if issue.timing == "extra" and issue.init_time > due]
    issued = {run.station for run in forecasts.revisions(connection, ids, due, due)}
    return [station for station in ids if station not in issued]


def _reported(connection: Connection, due: int) -> bool:
    return marks.get(connection, "late_checked") == str(due)
