"""What the speed calibration predicts from. Each value was known when its run started.

Arrays are (lead, run): run 0 is today's and run d started d days ago.
"""

from functools import cache

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.ensemble import MEAN_SPEED, MEAN_U, MEAN_V
from windloom.core.method import MAX_TRAINING_DAYS
from windloom.core.training.case import Case

# Per predictor, the prior standard deviation of each part of its coefficient: constant, daily cycle,
# half-daily cycle, and change with lead. Zero leaves that part out. A pair shares its prior.
PRIORS: dict[tuple[str, ...], tuple[float, float, float, float]] = {
    ("intercept",): (1.0, 0.5, 0.2, 0.1),
    ("speed",): (0.2, 0.07, 0.03, 0.05),
    ("earlier_speed", "later_speed"): (0.1, 0, 0, 0),
    ("surrounding_speed",): (0.1, 0, 0, 0),
    ("u", "v"): (0.05, 0.03, 0, 0),
    ("east_share", "north_share"): (0.15, 0.07, 0, 0),
    ("diagonal_axis", "east_west_axis"): (0.025, 0.02, 0, 0),
    ("speed_squared",): (0.03, 0, 0, 0),
    ("previous_run",): (0.15, 0, 0, 0),
    ("start_error_brief",): (0.4, 0, 0, 0),
    ("start_error_lasting",): (0.1, 0, 0, 0),
    ("recent_error",): (0.2, 0, 0, 0),
    ("recent_error_at_hour",): (0.2, 0, 0, 0),
}
PREDICTORS = tuple(name for group in PRIORS for name in group)
DAILY_DECAY, HOURLY_DECAY = 0.85, 0.92  # what is left of a recent error after a day


def run_moments(case: Case) -> Floats:
    """The ensemble moments of today's and the past runs, float32 (6, lead, run)."""
    return np.ascontiguousarray(np.concatenate([case.today[None], case.past.moments]).T, np.float32)


def predictors(case: Case, moments: Floats, error_size: float) -> Floats:
    """float32 (predictor, lead, run) in the order of `PREDICTORS`.

    All are in m/s: those without a unit are multiplied by `error_size`. All but the intercept are
    departures of some kind, so an unknown one is set to zero.
    """
    speed = moments[MEAN_SPEED]
    hours = case.lead_hours.astype(np.float32)[:, None]
    ahead = hours.T - hours
    usual = np.nanmean(speed) + np.float32(1e-3)
    close, wide = np.exp(-np.abs(ahead) / 2), np.exp(-np.abs(ahead) / 12)
    earlier, later, surrounding = _averaged(np.stack([close * (ahead < 0), close * (ahead > 0), wide]), speed)
    previous = np.full_like(speed, np.nan)
    lead, day_later = np.nonzero(ahead == 24)
    previous[lead, :-1] = speed[day_later, 1:]
    # Bounded, so that one wrong observation cannot carry the first hours away.
    start_error = np.clip(_start_error(case, speed[0]), -4 * error_size, 4 * error_size)
    recent, recent_at_hour = _recent_errors(case)
    columns = {
        "intercept": error_size,
        "speed": speed - usual,
        "earlier_speed": earlier - speed,
        "later_speed": later - speed,
        "surrounding_speed": surrounding - speed,
        **_direction_columns(moments[MEAN_U], moments[MEAN_V], error_size),
        # Capped, so that a storm beyond anything seen in training is extrapolated in a straight line.
        "speed_squared": np.minimum((speed - usual) ** 2 / usual, usual),
        "previous_run": previous - speed,
        "start_error_brief": start_error * np.exp(-hours / 4),
        "start_error_lasting": start_error * np.exp(-hours / 36),
        "recent_error": recent,
        "recent_error_at_hour": recent_at_hour,
    }
    table = np.empty((len(PREDICTORS), *speed.shape), np.float32)
    for row, name in zip(table, PREDICTORS, strict=True):
        row[:] = columns[name]
    table[np.isnan(table)] = 0
    return table


def _direction_columns(u: Floats, v: Floats, error_size: float) -> dict[str, Floats]:
    """The mean wind, its direction, and how it lies to each axis whichever way it blows, less their means."""
    length = np.sqrt(u * u + v * v) + np.float32(1e-3)
    east, north = u / length, v / length
    columns = {
        "u": u,
        "v": v,
        "east_share": east * error_size,
        "north_share": north * error_size,
        "diagonal_axis": 2 * east * v,
        "east_west_axis": east * u - north * v,
    }
    known = ~np.isnan(u)
    if not known[:, 0].any():
        return dict.fromkeys(columns, np.zeros_like(u))
    return {name: values - values[known].mean() for name, values in columns.items()}


def _averaged(kernel: Floats, values: Floats) -> Floats:
    """Weighted means over the leads that have a value; NaN where none is near."""
    known = ~np.isnan(values)
    total = kernel @ known.astype(np.float32)
    averaged: Floats = (kernel @ np.where(known, values, 0)) / np.where(total > 1e-6, total, np.nan)
    return averaged


def _start_error(case: Case, first_speed: Floats) -> Floats:
    """The latest observation against each run's first lead, less its usual value, (run,)."""
    errors = (
        np.concatenate([[case.past.latest_speed], case.past.start_speed]).astype(np.float32) - first_speed
    )
    # Without it today, the model must learn neither its use nor the narrower spread that it allows.
    if np.isnan(errors[0]):
        return np.zeros_like(errors)
    departures: Floats = errors - np.nanmean(errors)
    return departures


def _recent_errors(case: Case) -> tuple[Floats, Floats]:
    """Fading means of the errors before each run: at all hours (run,), and at each lead's hour (lead, run).

    Only the first 24 hours of a run count, since only they were observed by the next day's start.
    """
    first_day = case.lead_hours <= 24
    errors = case.errors[:, first_day].T
    known = ~np.isnan(errors)
    usual = np.where(known, errors, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    departures = np.where(known, errors - usual[:, None].astype(np.float32), 0)
    days = departures.shape[1]
    daily = departures.sum(axis=0) / np.maximum(known.sum(axis=0), 1).astype(np.float32)
    apart = (case.lead_hours[:, None] - case.lead_hours[first_day]) * np.pi / 12
    near = np.exp(4 * np.cos(apart)) * known.any(axis=1)
    near = (near / (near.sum(axis=1, keepdims=True) + 1)).astype(np.float32)
    hourly = (departures - daily * known) @ _fading(HOURLY_DECAY)[:days, : days + 1]
    return daily @ _fading(DAILY_DECAY)[:days, : days + 1], near @ hourly


@cache
def _fading(decay: float) -> Floats:
    """The weight of each past day in each run's mean, (day, run); zero for what the run had not seen."""
    age = np.arange(MAX_TRAINING_DAYS)[:, None] - np.arange(MAX_TRAINING_DAYS + 1)
    weights = np.where(age >= 0, (1 - decay) * decay ** np.abs(age), 0)
    return np.where(weights > 1e-9, weights, 0).astype(np.float32)
