"""Small simulated backtests."""

from dataclasses import replace

import numpy as np

from windloom.backtest.fleet import replay_fleet
from windloom.backtest.output import summarise_batches
from windloom.backtest.plan import Plan
from windloom.core.method import Method
from windloom.simulation.fleet import Fleet, simulate
from windloom.times import DAY

LAST = 20_604 * DAY  # 2026-05-31


def fleet(stations=1, days=40, members=10, lead_hours=range(1, 7), **options):
    return list(simulate(Fleet(stations, days, members, lead_hours=tuple(lead_hours), **options), LAST))


def plan(days=10, **options):
    """The last `days` runs, with bivariate EMOS."""
    return Plan(**{"method": Method("bivariate"), "start": LAST - (days - 1) * DAY} | options)


def summary_of(archives, plan):
    return summarise_batches(replay_fleet(archives, plan), plan)


def observed_only(archive, keep):
    """The archive with the speeds missing where `keep(times)` is false."""
    observations = archive.observations
    speed = np.where(keep(observations.times), observations.speed, np.float32("nan"))
    return replace(archive, observations=replace(observations, speed=speed))
