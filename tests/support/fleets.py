"""Simulated fleets in a database or in files."""

import time

import numpy as np
import polars as pl

from windloom.core.data.ensemble import StationRun
from windloom.core.data.measurements import POWER_QUANTITIES
from windloom.ingest.reading import Reading
from windloom.pipeline.cycle.run import CycleRequest, run_cycle
from windloom.pipeline.intake import readings
from windloom.simulation.farms import Farms, simulate_farms
from windloom.simulation.fleet import Fleet, simulate
from windloom.store import cycles, stations
from windloom.store.issued import forecasts
from windloom.store.issued.packing import unpack
from windloom.times import DAY, iso, parse_start_time

START = parse_start_time("2026-03-01")


def today():
    return int(time.time() // DAY) * DAY


def fleet(last=START, **fields):
    small = {"stations": 2, "days": 40, "members": 10, "lead_hours": (1, 2, 3, 6, 12, 30)}
    return list(simulate(Fleet(**small | fields), last))


def store_runs(database, runs, **handling):
    """`runs` are (station, init_time, ensemble) or have a height and a model too."""
    reading = Reading("forecasts", runs=[StationRun(*run) for run in runs])
    return readings.store(database, reading, "test", **{"create_stations": True} | handling)


def store_observations(database, series, **handling):
    reading = Reading("observations", observations=series)
    return readings.store(database, reading, "test", **{"create_stations": True} | handling)


def store_fleet(database, archives, runs_until=np.inf, observed_until=np.inf):
    with database.write() as connection:
        stations.save(connection, [archive.station for archive in archives])
    store_runs(
        database, [(a.station.id, t, run) for a in archives for t, run in a.runs.items() if t <= runs_until]
    )
    store_observations(database, {a.station.id: a.observations.between(0, observed_until) for a in archives})


def farms(last=START, **fields):
    return list(simulate_farms(Farms(**{"stations": 2, "days": 40} | fields), last))


def store_farms(database, archives, runs_until=np.inf, observed_until=np.inf):
    with database.write() as connection:
        stations.save(connection, [archive.station for archive in archives])
    runs = [run for archive in archives for run in archive.runs if run.init_time <= runs_until]
    readings.store(database, Reading("forecasts", runs=runs), "test")
    store_observations(database, {a.station.id: a.observations.between(0, observed_until) for a in archives})


def cycle(database, settings, **request):
    """The cycle's outcomes."""
    done = run_cycle(database, settings, CycleRequest(**request), "command")
    with database.read() as connection:
        return cycles.outcomes_of(connection, done.id)


def issued(database, station, init_time=None, variable="speed"):
    """The newest issue and its forecast, or None."""
    with database.read() as connection:
        found = forecasts.find(connection, station, init_time, variable=variable)
    return found and (found[0], unpack(found[1])[0])


def forecast_table(archives):
    """The plain layout."""
    return pl.concat(
        pl.DataFrame(
            {
                "station": archive.station.id,
                "init_time": iso(start),
                "lead_hours": np.repeat(run.lead_hours, len(run.members)),
                "member": np.tile(run.members, len(run.lead_hours)),
                "u": run.values[..., 0].ravel(),
                "v": run.values[..., 1].ravel(),
            }
        )
        for archive in archives
        for start, run in archive.runs.items()
    )


def observation_table(archives):
    return pl.concat(
        pl.DataFrame(
            {
                "station": archive.station.id,
                "time": [iso(time) for time in archive.observations.times],
                "speed": archive.observations.speed,
                "direction": archive.observations.direction,
            }
        )
        for archive in archives
    )


def meter_table(archives):
    return pl.concat(
        pl.DataFrame(
            {"station": archive.station.id, "time": [iso(time) for time in archive.observations.times]}
            | {name: getattr(archive.observations, name) for name in POWER_QUANTITIES}
        )
        for archive in archives
    )
