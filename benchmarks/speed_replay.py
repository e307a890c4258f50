"""Scores the speed forecasts of a simulated station, for the benchmarks and tests of the calibration."""

from typing import NamedTuple

import numpy as np

from windloom.core.data.history import RunHistory
from windloom.core.data.inputs import RunSeries, StationInputs
from windloom.core.make_forecasts import ForecastJob, make_forecasts
from windloom.core.method import Method
from windloom.core.quantiles import quantiles_at
from windloom.core.training.matching import Matching
from windloom.times import HOUR

LEVELS = np.arange(0.025, 1, 0.05)


class Scores(NamedTuple):
    """Both are (run, lead)."""

    crps: np.ndarray  # twice the mean pinball loss at `LEVELS`
    inside: np.ndarray  # of the 10-90% interval


def inputs_of(archive, models):
    """`models` maps each name to its runs by start. The first is the main model."""
    series = tuple(
        RunSeries(archive.station.id, name, None, RunHistory.of(runs), runs) for name, runs in models.items()
    )
    return StationInputs(archive.station, series, archive.observations)


def forecasts_of(inputs, starts, delay_hours=0, method=None):
    jobs = [ForecastJob(inputs, start, observation_delay=delay_hours * HOUR) for start in starts]
    return [result.forecast for result in make_forecasts(jobs, method or Method(), Matching())]


def scores_of(inputs, starts, delay_hours=0):
    crps, inside, observations = [], [], inputs.observations
    for start, forecast in zip(starts, forecasts_of(inputs, starts, delay_hours), strict=True):
        observed = np.interp(start + HOUR * forecast.lead_hours, observations.times, observations.speed)
        above = observed - quantiles_at(forecast, LEVELS)
        crps.append(2 * (above * (LEVELS[:, None] - (above < 0))).mean(axis=0))
        low, high = quantiles_at(forecast, [0.1, 0.9])
        inside.append((low <= observed) & (observed <= high))
    return Scores(np.array(crps), np.array(inside))


def pooled(scores):
    return Scores(*map(np.concatenate, zip(*scores, strict=True)))
