"""Brings the stored moments in line with the current checks of members."""

import logging
import threading

from windloom.core.screening.members import SCREENING_VERSION
from windloom.store import marks
from windloom.store.database import Database
from windloom.store.inputs import run_rows

log = logging.getLogger(__name__)


def screen_stored_runs(database: Database, stop: threading.Event) -> None:
    """Once after an upgrade that changes the checks, since training reads moments that they have cleaned."""
    with database.read() as connection:
        if marks.get(connection, "screening_version") == str(SCREENING_VERSION):
            return
        outdated = run_rows.stations_to_screen_again(connection)
    for station in outdated:
        if stop.is_set():
            return
        try:
            with database.write() as connection:
                run_rows.screen_again(connection, station)
        except ValueError:
            log.exception("The stored runs of %s are damaged", station)
    with database.write() as connection:
        marks.put(connection, "screening_version", str(SCREENING_VERSION))
