"""Fills a database with a simulated fleet, its power curves, a portfolio and a month of forecasts."""

import time
from collections.abc import Callable

from windloom.core.data.ensemble import StationRun
from windloom.ingest.reading import Reading
from windloom.pipeline.cycle.run import CycleRequest, run_cycle
from windloom.pipeline.intake import readings
from windloom.settings import Settings
from windloom.simulation.fleet import Fleet, simulate
from windloom.store import definitions, stations
from windloom.store.database import Database
from windloom.times import DAY

# The paper's setting, with leads that reach through tomorrow so that there is a day ahead to bid on.
FLEET = Fleet(days=76, lead_hours=tuple(range(49)), seed=3)
ISSUED_DAYS = 30
PORTFOLIO = "sim-fleet"

_RATED_MW = (288, 400, 295, 385, 60, 48, 75)
_SPEEDS = (3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 25)
_SHARE_OF_RATED = (0, 0.03, 0.08, 0.16, 0.26, 0.4, 0.57, 0.75, 0.9, 0.98, 1, 1)


def fill_demo(database: Database, settings: Settings, on_progress: Callable[[int, int], None]) -> list[str]:
    """Returns the station ids."""
    now = time.time()
    today = settings.schedule.current_run(now)
    archives = list(simulate(FLEET, today))
    ids = [archive.station.id for archive in archives]
    with database.write() as connection:
        stations.save(connection, [archive.station for archive in archives])
        for station, rated in zip(ids, _RATED_MW, strict=True):
            power = [round(rated * share, 2) for share in _SHARE_OF_RATED]
            curve = {"speed": _SPEEDS, "power_mw": power, "cut_out": 25, "smoothing": 0.8, "losses": 0.08}
            definitions.put(connection, "power-curve", station, curve, now)
        definitions.put(connection, "portfolio", PORTFOLIO, {"name": "Simulated fleet", "stations": ids}, now)
    runs = [
        StationRun(a.station.id, start, run, a.station.height_m)
        for a in archives
        for start, run in a.runs.items()
    ]
    observed = {archive.station.id: archive.observations.between(0, now) for archive in archives}
    for reading in (Reading("forecasts", runs=runs), Reading("observations", observations=observed)):
        readings.store(database, reading, "The simulation")
    run_cycle(
        database, settings, CycleRequest(since=today - ISSUED_DAYS * DAY), "command", on_progress=on_progress
    )
    return ids
