"""Times an ordinary day's `windloom run` for simulated farms with two years of history, refits included.

Run `python -m benchmarks.farm_cycle [--one-process] [FARMS ...]`. Each farm has two heights and ten
neighbours. CPU time is known only with `--one-process`.
"""

import itertools
import resource
import sys
from unittest.mock import patch

from sqlalchemy import select

from benchmarks.workbench import measured, workbench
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


def ordinary_day(bench, count, one_process):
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
        before, began = learner_fingerprints(database), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        windloom.env |= {"WINDLOOM_PROCESSES": "1"} if one_process else {}
        usage = measured(windloom, "run")
        cpu_seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - began
        refits = len(learner_fingerprints(database) - before)
    cpu = f", {cpu_seconds:.1f} s of CPU time" if one_process else ""
    return f"{count} simulated farms, {refits} refits: {usage}{cpu}"


if __name__ == "__main__":
    with workbench(0, ("sqlite",)) as shared_bench:
        for farm_count in [int(each) for each in sys.argv[1:] if each.isdigit()] or [100]:
            print(ordinary_day(shared_bench, farm_count, "--one-process" in sys.argv), flush=True)
