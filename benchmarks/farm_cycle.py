"""Times an ordinary day's `windloom run` for simulated farms with two years of history, refits included.

Each farm has two heights and ten neighbours.
"""

import itertools
from unittest.mock import patch

from sqlalchemy import select

from benchmarks.workbench import measured
from tests.support.fleets import cycle, store_farms, store_observations, store_runs
from windloom.core import power_forecasts
from windloom.settings import Settings
from windloom.simulation.farms import Farms, simulate_farms
from windloom.store import tables
from windloom.times import DAY

HISTORY_DAYS = 730


def issue_yesterday(database, start):
    """This is not timed, so one farm's learner stands in for all, under each farm's own fingerprint."""
    fit, fitted = power_forecasts.fit_slow_learner, {}

    def fit_once(farm):
        return fitted.get(len(farm.series)) or fitted.setdefault(len(farm.series), fit(farm))

    with patch.object(power_forecasts, "fit_slow_learner", fit_once):
        cycle(database, Settings(database_url=str(database.url), processes=1), init_time=start - DAY)


def learner_fingerprints(database):
    with database.read() as connection:
        return set(connection.scalars(select(tables.learners.c.fingerprint)))


def ordinary_day(bench, count):
    start, todays_runs, todays_readings = bench.start, [], {}
    archives = simulate_farms(Farms(stations=count, days=HISTORY_DAYS + 1), start)
    with bench.empty("sqlite") as (database, windloom):
        while farms := list(itertools.islice(archives, 10)):
            store_farms(database, farms, runs_until=start - DAY, observed_until=start - DAY)
            for farm in farms:
                todays_runs += [
                    (farm.station.id, start, runs[start], h) for (_, h), runs in farm.series.items()
                ]
                todays_readings[farm.station.id] = farm.observations.between(start - DAY + 1, start)
        issue_yesterday(database, start)
        store_runs(database, todays_runs)
        store_observations(database, todays_readings)
        before = learner_fingerprints(database)
        usage = measured(windloom, "run")
        return usage, len(learner_fingerprints(database) - before)


def daily_cycle(bench):
    few, many = bench.stations // 10, bench.stations
    usage, refits = ordinary_day(bench, few)
    met = usage.seconds <= 60 and usage.gigabytes <= 2
    yield f"an ordinary day for {few:,} farms, sqlite (60 s, 2 GB)", f"{usage}, with {refits} refits", met
    large, refits = ordinary_day(bench, many)
    ratio = large.seconds / usage.seconds
    yield (
        f"{many:,} farms against that (11 times)",
        f"{ratio:.1f} times ({large}, {refits} refits)",
        ratio <= 11,
    )
