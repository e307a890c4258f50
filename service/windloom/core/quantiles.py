"""Quantiles at any level.

Every calibration leaves the same thing: per lead, its quantile function at 33 evenly spaced normal
scores, the "curve". A stored forecast therefore answers without the code that fitted it. A curve may
run below zero, which stands for the probability of a calm.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from windloom.core.arrays import Floats, Mask
from windloom.core.data.forecast import Forecast
from windloom.core.data.wind import MAX_FORECAST_SPEED
from windloom.errors import InputError

LOWEST_LEVEL, HIGHEST_LEVEL = 0.001, 0.999
CURVE_SCORES = np.linspace(-3.2, 3.2, 33)
_KNOTS = np.arange(len(CURVE_SCORES), dtype=np.float64)


def member_levels(count: int) -> Floats:
    """The levels n / (N + 1) that N sorted members stand for."""
    return np.arange(1, count + 1) / (count + 1)


def quantiles_at(forecast: Forecast, levels: Floats | Sequence[float]) -> Floats:
    """The forecast's quantiles. A lead that is served from the raw members never reaches beyond them.

    Args:
        forecast: As `calibrate` returns it.
        levels: (level,) probabilities from 0.001 to 0.999, in any order.

    Returns:
        (level, lead), in the unit of the forecast's variable.

    >>> from windloom import Wind, calibrate
    >>> no_runs, no_observations = Wind(speed=np.empty((0, 1, 3))), Wind(speed=np.empty((0, 1)))
    >>> forecast = calibrate([6], Wind(speed=[[4, 5, 9]]), no_runs, no_observations)
    >>> quantiles_at(forecast, [0.25, 0.5, 0.625]).tolist()
    [[4.0], [5.0], [7.0]]
    """
    levels = np.asarray(levels)
    numbers = levels.ndim == 1 and levels.dtype.kind == "f"
    if not numbers or not ((levels >= LOWEST_LEVEL) & (levels <= HIGHEST_LEVEL)).all():
        raise InputError(f"Give the levels as a list of numbers from {LOWEST_LEVEL} to {HIGHEST_LEVEL}.")
    levels = levels.astype(np.float64)
    calibrated: Mask = forecast.parameters["calibrated"]
    values = np.empty((len(calibrated), len(levels)), np.float32)
    values[calibrated] = read_curves(forecast.parameters["curves"][calibrated], levels, forecast.upper_bound)
    if not calibrated.all():
        values[~calibrated] = read_members(forecast.quantiles[~calibrated], levels)
    return np.ascontiguousarray(values.T, np.float64)


def read_curves(curves: Floats, levels: Floats, upper_bound: float = MAX_FORECAST_SPEED) -> Floats:
    """Cubic Hermite interpolation in Φ⁻¹(level), kept monotone as in Fritsch and Carlson (1980).

    curves (lead, score), levels (level,) -> float32 (lead, level), clipped to [0, upper_bound].
    SciPy's `PchipInterpolator` takes other slopes, and stored forecasts must keep their answers.
    """
    curves = curves.astype(np.float64)
    rises = curves[:, 1:] - curves[:, :-1]
    before, after = rises[:, :-1], rises[:, 1:]
    slopes = np.empty_like(curves)
    # Slopes of at most three times the neighbouring rises cannot overshoot.
    slopes[:, 1:-1] = np.minimum((before + after) / 2, 3 * np.minimum(before, after))
    for end, second, third in ((0, 1, 2), (-1, -2, -3)):
        one_sided = (11 * rises[:, end] - 7 * rises[:, second] + 2 * rises[:, third]) / 6
        slopes[:, end] = np.minimum(np.maximum(one_sided, 0), 3 * rises[:, end])

    position = np.interp(ndtri(levels), CURVE_SCORES, _KNOTS)
    knot = np.minimum(position.astype(int), len(CURVE_SCORES) - 2)
    t = position - knot
    start, rise, left = (each.take(knot, axis=1) for each in (curves, rises, slopes))
    right = slopes.take(knot + 1, axis=1)
    values = start + t * (left + t * (3 * rise - 2 * left - right + t * (left + right - 2 * rise)))
    clipped: Floats = values.clip(0, upper_bound).astype(np.float32)
    return clipped


def read_members(ordered: Floats, levels: Floats) -> Floats:
    """Linear interpolation between sorted (lead, member) values, NaN last, as (lead, level) of their type."""
    count = (~np.isnan(ordered)).sum(axis=1, keepdims=True)
    # Rounding makes the level n / (N + 1) land on member n exactly.
    position = np.clip(np.round(levels * (count + 1), 9) - 1, 0, count - 1)
    lower = position.astype(int)
    below = np.take_along_axis(ordered, lower, axis=1).astype(np.float64)
    above = np.take_along_axis(ordered, np.minimum(lower + 1, count - 1), axis=1)
    values: Floats = (below + (position - lower) * (above - below)).astype(ordered.dtype)
    return values


def centre_and_deviation(curves: Floats) -> tuple[Floats, Floats]:
    """The median of (..., score) curves, and their mean slope between the normal scores -1 and 1."""
    middle, step = len(CURVE_SCORES) // 2, round(1 / (CURVE_SCORES[1] - CURVE_SCORES[0]))
    return curves[..., middle], (curves[..., middle + step] - curves[..., middle - step]) / 2
