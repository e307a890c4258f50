"""The errors that had been observed when each run started, as predictors of its own."""

from functools import cache

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.calibration.speed.batch import Batch
from windloom.core.data.ensemble import MEAN_SPEED
from windloom.core.method import MAX_TRAINING_DAYS

# What is left of a recent error after a day, overall and at one hour of the day: memories of about one and
# two weeks. The second is longer because one hour gives fewer pairs.
DAILY_DECAY, HOURLY_DECAY = 0.85, 0.92
HOUR_CONCENTRATION = 4.0  # of the von Mises kernel over the hour of day: a width of about two hours
# The run before must be this much nearer to an observation, since today's has mended part of its error.
OLDER_RUN_HOURS = 3


def start_errors(batch: Batch) -> Floats:
    """The latest observation minus the forecast nearest to it in time, less the median of that.

    -> (station, 1, run), NaN where unknown. That forecast is the run's first lead, or for an older
    observation a lead of the run before.
    """
    speed, hours, age = batch.moments[MEAN_SPEED], batch.lead_hours, batch.start_age[:, 0]
    distance = np.abs(24 - age - hours)
    day_before = np.full_like(batch.start_speed, np.nan)
    trained = batch.paired[..., 1:].any(axis=1)  # which a run full of gross errors is not
    day_before[:, :-1] = np.where(trained, speed[np.arange(len(speed)), distance.argmin(axis=1), 1:], np.nan)
    nearer = distance.min(axis=1, keepdims=True) + OLDER_RUN_HOURS < hours[0] + age
    nearer &= ~np.isnan(day_before[:, :1])
    errors = batch.start_speed - np.where(nearer, day_before, speed[:, 0])
    # Without it today, the model must learn neither its use nor the narrower spread that it allows.
    errors[np.isnan(errors[:, 0])] = np.nan
    middle = (~np.isnan(errors)).sum(axis=1, keepdims=True) // 2
    departures: Floats = errors - np.take_along_axis(np.sort(errors, axis=1), middle, axis=1)
    return departures[:, None]


def recent_errors(batch: Batch) -> tuple[Floats, Floats]:
    """Exponentially weighted means of earlier runs' errors, m(r) = (1 - λ) Σ λ^(k - 1) e(r + k) over k ≥ 1.

    -> at all hours (station, 1, run), and at each lead's hour of day (station, lead, run). Only a run's first
    24 hours count, and of those only what was observed by the next start, given the observations' delay.
    """
    hours = batch.lead_hours
    first_day = slice(np.searchsorted(hours, 24, side="right"))
    known, errors = batch.paired[:, first_day].astype(np.float32), batch.errors[:, first_day]
    departures = errors - known * errors.sum(axis=2, keepdims=True) / _count(known, axis=2)
    late = hours[first_day, None] > 24 - batch.start_age
    for values in (known, departures):
        # What came too late for the next run counts as a day older.
        values[..., 1:-1] = np.where(late, values[..., 2:], values[..., 1:-1])
        values[..., -1:] *= ~late
    daily = departures.sum(axis=1, keepdims=True) / _count(known, axis=1)
    apart = (hours[:, None] - hours[first_day]) * np.pi / 12
    near = np.exp(HOUR_CONCENTRATION * np.cos(apart)).astype(np.float32) * known[:, None].any(axis=3)
    near /= near.sum(axis=2, keepdims=True) + 1
    runs = errors.shape[2]
    hourly = (departures - daily * known) @ _fading(HOURLY_DECAY)[:runs, :runs]
    return daily @ _fading(DAILY_DECAY)[:runs, :runs], near @ hourly


def _count(known: Floats, axis: int) -> Floats:
    count: Floats = np.maximum(known.sum(axis=axis, keepdims=True), 1)
    return count


@cache
def _fading(decay: float) -> Floats:
    """The weight of each run (row) in the mean of each newer run (column)."""
    runs = np.arange(MAX_TRAINING_DAYS + 1)
    age = runs[:, None] - runs - 1
    weights = np.where(age >= 0, (1 - decay) * decay ** np.abs(age), 0)
    return np.where(weights > 1e-9, weights, 0).astype(np.float32)  # subnormal numbers are slow
