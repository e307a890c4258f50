"""Reports, once per run, the stations whose forecast is overdue."""

import logging

from windloom.logs import fields
from windloom.pipeline import webhooks
from windloom.settings import Schedule, Settings
from windloom.store import marks, stations
from windloom.store.database import Connection, Database
from windloom.store.issued import forecasts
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
    """The stations that have no forecast, or whose newest is stale at that moment."""
    issued = forecasts.newest(connection)
    fresh = {station for station, issue in issued.items() if moment < schedule.stale_from(issue.init_time)}
    return [station.id for station in stations.page(connection) if station.id not in fresh]


def _reported(connection: Connection, due: int) -> bool:
    return marks.get(connection, "late_checked") == str(due)
