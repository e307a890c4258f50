"""Simulated farms, and their forecasts by `make_forecasts`."""

from dataclasses import replace

import numpy as np

from windloom.core.data.archive import StationArchive
from windloom.core.make_forecasts import ForecastJob, make_forecasts
from windloom.core.method import Method
from windloom.core.quantiles import quantiles_at
from windloom.core.station_inputs import inputs_at, series_of
from windloom.core.training.matching import Matching
from windloom.core.training.meter import metered_periods
from windloom.simulation.farms import Farms, simulate_farms
from windloom.times import DAY, HOUR

LAST = 20_000 * DAY
LEVELS = np.arange(1, 100) / 100


def region(**settings):
    """The first farm is forecast, and the rest are its neighbours."""
    return list(simulate_farms(Farms(**{"stations": 1, "days": 70} | settings), LAST))


def with_runs(farm, change):
    """`change(nwp, start, run)` gives the run to use in its place, or None."""
    changed = {
        key: {at: change(key[0], at, run) for at, run in runs.items()} for key, runs in farm.series.items()
    }
    kept = {key: {at: run for at, run in runs.items() if run is not None} for key, runs in changed.items()}
    return replace(farm, series={key: runs for key, runs in kept.items() if runs})


def results(farms, starts=(LAST,), learner=None, curve=None, method=None):
    series = [series_of(StationArchive.of(each.station, each.runs, each.observations)) for each in farms]
    neighbours = [(farm.station, own) for farm, own in zip(farms[1:], series[1:], strict=True)]
    found = []
    for start in starts:
        inputs = inputs_at(start, farms[0].station, series[0], farms[0].observations, neighbours, curve)
        found += make_forecasts(
            [ForecastJob(inputs, start, "power", learner)], method or Method(), Matching()
        )
        learner = found[-1].learner
    return found


def forecast_of(farms, start=LAST, **options):
    return results(farms, [start], **options)[0].forecast


def last_days(count):
    return [LAST - DAY * age for age in reversed(range(count))]


def scores(farm, starts, found):
    """Pinball loss as a share of capacity, and how often the 10-90% interval missed."""
    quantiles = np.array([quantiles_at(each.forecast, LEVELS).T for each in found]) / farm.station.capacity_mw
    first = found[0].forecast
    ends = np.array(starts)[:, None] + (HOUR * first.lead_hours).astype(int)
    metered = metered_periods(farm.observations, ends, (HOUR * first.parameters["period_hours"]).astype(int))
    usable = ~metered.curtailed & (metered.available_mw == farm.station.capacity_mw)
    residuals = (metered.power_mw[..., None] / farm.station.capacity_mw - quantiles)[usable]
    outside = (residuals[:, 9] < -1e-6) | (residuals[:, 89] > 1e-6)
    return np.mean(residuals * (LEVELS - (residuals < 0))), outside.mean()


def codes(forecast):
    return {reason.code for reason in forecast.reasons}
