"""A step in the daily ratio of readings to what is expected, and whether weather could have made it."""

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.screening.observation_checks.comparison import Comparison
from windloom.core.screening.steps import DAYS_BEFORE, find_steps
from windloom.times import DAY, HOUR

# The t statistic lies above what the clean KMLB mast and the simulations reach, once weather is ruled out.
_THRESHOLD, _HINTED_THRESHOLD = 5.0, 3.5
SMALLEST_STEP = 0.12
_LEAST_NOISE = 0.04
_STRONG_HOURS = 12
_FEWEST_DAYS = 3


def first_level_step(
    readings: Comparison, variable: str, hints: Integers
) -> tuple[slice, slice, float] | None:
    """The readings before the earliest step, those after it that showed it, and its factor."""
    weights, starts = readings.weights, readings.day_starts
    hours = np.add.reduceat(weights, starts)
    days = hours.nonzero()[0]
    if variable == "speed":
        series = np.array([readings.values, readings.expected, readings.error]) * weights
        observed, expected, error = np.add.reduceat(series, starts, axis=1).take(days, axis=1) / hours[days]
        precision = np.minimum(expected / (6 * error), 1.5) ** 2
    else:
        # A farm's capacity shows in the peak of a windy day, far more clearly than in its mean.
        series = np.array([readings.values, readings.expected]) * (weights > 0)
        observed, expected = np.maximum.reduceat(series, starts, axis=1).take(days, axis=1)
        precision = expected**4
    edges = np.append(starts[days], len(weights))
    threshold = np.full(len(days), _THRESHOLD)
    if len(hints):
        threshold[(np.abs(readings.times[edges[:-1], None] - hints) < DAY).any(axis=1)] = _HINTED_THRESHOLD
    ratios = observed / np.maximum(expected, 0.01)
    for step in find_steps(
        ratios,
        precision * np.minimum(hours[days] / 18, 1),
        threshold=threshold,
        smallest=SMALLEST_STEP,
        least_noise=_LEAST_NOISE,
        fewest_days=_FEWEST_DAYS,
    ):
        before = slice(edges[max(step.start - DAYS_BEFORE, 0)], edges[step.start])
        after = slice(edges[step.start], edges[step.end])
        shares = (ratios[step.start : step.end] - step.before) / (step.after - step.before)
        # One storm that was missed moves the mean of a few days too.
        if step.before > 0 and np.count_nonzero(shares > 0.6) >= _FEWEST_DAYS:
            factor = max(step.after / step.before, 0.001)
            confirms = _acts_on_every_reading if variable == "speed" else _moves_the_ceiling
            if confirms(readings, before, after, factor):
                return before, after, factor
    return None


def _acts_on_every_reading(readings: Comparison, before: slice, after: slice, factor: float) -> bool:
    """A sensor is off by night and by day alike, or scales the changes between readings too.

    A change of season does neither: it calms the nights, for example.
    """

    def profile(part: slice) -> Floats:
        quarter, weights = readings.times[part] % DAY // (6 * HOUR), readings.weights[part]
        observed = np.bincount(quarter, readings.values[part] * weights, 4)
        expected = np.bincount(quarter, readings.expected[part] * weights, 4)
        changes = np.abs(np.diff(readings.values[part][weights > 0]))
        ratios = np.append(
            observed / np.where(expected > 0, expected, np.nan), changes.sum() / (len(changes) + 1)
        )
        return np.log(ratios + 1e-6)

    shares = (profile(after) - profile(before)) / np.log(factor)
    return bool(np.fmin.reduce(shares[:4]) > 0.7 or shares[4] > 0.5)


def _moves_the_ceiling(readings: Comparison, before: slice, after: slice, factor: float) -> bool:
    """With less capacity a farm stays below its old peaks, even in strong wind. With more it passes them."""
    peaks = readings.values * (readings.weights > 0)
    new = peaks[after].max()
    # Only strong wind shows where the ceiling is, on the side where it is said to be lower.
    lower = after if factor < 1 else before
    strong = readings.expected[lower] > 0.7 * readings.expected[: after.stop].max()
    if readings.weights[lower] @ strong < _STRONG_HOURS:
        return False
    if factor > 1:
        higher = peaks[after] > 1.1 * peaks[: after.start].max()
        if not higher.any():
            return False
        # After calm first weeks, the first strong wind also brings new peaks.
        as_windy = readings.wind[: after.start] >= np.median(readings.wind[after][higher])
        return bool(readings.weights[: after.start] @ as_windy >= _STRONG_HOURS)
    return bool(new < min(0.85, 1.5 * factor) * peaks[before].max())
