"""What the fault tests share."""

import json
import sys
import time
from pathlib import Path

import psutil
import pytest
from sqlalchemy import select

from tests.support.fleets import cycle, fleet, store_fleet, today
from tests.support.processes import Windloom
from windloom.core.data.ensemble import RunKey
from windloom.store import cycles, keys, tables
from windloom.times import DAY

PUPPET = ("-m", "tests.faults.puppet")
postgresql_only = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
# These say when and by which cycle, so they differ between two histories with the same result.
_INCIDENTAL = {"updated_at", "issued_at", "cycle_id", "superseded_at"}
_RESULTS = (
    "stations",
    "runs",
    "run_members",
    "observations",
    "superseded_observations",
    "forecasts",
    "learners",
    "scores",
)


def command(folder, url, *, puppet=False, **settings):
    """With `puppet`, the arguments must start with PUPPET."""
    quick = {"calibration": "bivariate", "schedule__poll_seconds": 0.3, "schedule__catch_up_days": 60}
    windloom = Windloom(folder, database_url=url, **quick | settings)
    if puppet:
        windloom.command = sys.executable
        paths = (str(Path(__file__).parents[2]), windloom.env.get("PYTHONPATH"))
        windloom.env["PYTHONPATH"] = ":".join(filter(None, paths))
    return windloom


def results(database):
    """By table, the rows in the order of their keys."""
    with database.read() as connection:
        return {
            table.name: connection.execute(
                select(*(c for c in table.c if c.name not in _INCIDENTAL)).order_by(*table.primary_key)
            ).all()
            for table in map(tables.metadata.tables.get, _RESULTS)
        }


def issued_runs(database):
    """One entry for each revision, whether of speed alone or of power too."""
    query = select(tables.forecasts.c["station_id", "init_time", "revision"]).distinct()
    with database.read() as connection:
        return sorted(RunKey(*row[:2]) for row in connection.execute(query))


def reported_runs(database):
    """One entry for each time a cycle's record says that it issued the run."""
    query = select(tables.outcomes.c["station_id", "init_time"]).where(tables.outcomes.c.outcome == "issued")
    with database.read() as connection:
        return sorted(RunKey(*row) for row in connection.execute(query))


def cycle_statuses(database):
    """Oldest first."""
    with database.read() as connection:
        return [each.status for each in reversed(cycles.page(connection, None))]


def store_backlog(database, settings, stations=3):
    """A fleet that was last served 39 days ago: several batches of work. Returns all its runs."""
    archives = fleet(today(), stations=stations)
    store_fleet(database, archives)
    cycle(database, settings, init_time=today() - 39 * DAY)
    return sorted(RunKey(archive.station.id, start) for archive in archives for start in archive.runs)


def new_key(database, scope="write"):
    with database.write() as connection:
        return keys.create(connection, "test", scope, time.time())[1]


def processes_in(folder):
    """Whatever was started in a test's own folder, even if it has lost its parent."""
    return [process for process in psutil.process_iter(["cwd"]) if process.info["cwd"] == str(folder)]


def logged(process, start=""):
    """Its messages. Every whole line must be JSON, and none a traceback."""
    entries = [json.loads(line) for line in process.log.read_text().split("\n")[:-1]]
    assert not [entry for entry in entries if "traceback" in entry]
    return [entry["message"] for entry in entries if entry["message"].startswith(start)]
