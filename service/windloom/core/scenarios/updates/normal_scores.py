"""Between values and their normal scores z = Φ⁻¹(F(y)), by way of a forecast's curves."""

import numpy as np
from scipy.special import ndtr, ndtri

from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.quantiles import CURVE_SCORES
from windloom.core.scenarios.updates.kriging import interpolation_weights

_FIRST, _STEP, _LAST_SEGMENT = CURVE_SCORES[0], CURVE_SCORES[1] - CURVE_SCORES[0], len(CURVE_SCORES) - 2
# A curve is continued in a straight line up to this score. The ends of a power curve may be flat.
_LARGEST_SCORE = {"speed": 8.0, "power": 3.5}
# Raw members are too close together to judge a surprise by. These are typical errors of a raw forecast.
_LEAST_SPEED_SPREAD, _LEAST_SHARE_SPREAD = 1.5, 0.15


def issued_curves(forecast: Forecast) -> Floats:
    """(lead, score) in float64. An uncalibrated lead gets a normal distribution about its members."""
    curves: Floats = forecast.parameters["curves"].astype(np.float64)
    raw = ~forecast.parameters["calibrated"]
    if raw.any():
        members = forecast.quantiles[raw].astype(np.float64)
        is_speed = forecast.variable == "speed"
        least = _LEAST_SPEED_SPREAD if is_speed else _LEAST_SHARE_SPREAD * forecast.upper_bound
        spread = np.maximum(members.std(axis=1, keepdims=True), least)
        curves[raw] = members.mean(axis=1, keepdims=True) + spread * CURVE_SCORES
    return curves


def scores_of(forecast: Forecast, curves: Floats, values: Floats) -> Floats:
    """curves (reading, score), values (reading,) -> (reading,).

    At an atom, 0 or the upper bound, the score is only an interval. The median of that is taken.
    """
    knot = ((curves < values[:, None]).sum(axis=1) - 1).clip(0, _LAST_SEGMENT)
    rows = np.arange(len(values))
    low, high = curves[rows, knot], curves[rows, knot + 1]
    scores = _FIRST + _STEP * (knot + (values - low) / np.maximum(high - low, 1e-9))
    side = (values >= forecast.upper_bound) * 1.0 - (values <= 0)
    if side.any():
        # A curve may rest on the atom for several knots.
        resting = (curves == values[:, None]).sum(axis=1)
        scores = np.where(
            (side < 0) & (resting > 1), _FIRST + _STEP * ((curves <= 0).sum(axis=1) - 1), scores
        )
        scores = np.where(side == 0, scores, -side * ndtri(ndtr(-side * scores) / 2))
    largest = _LARGEST_SCORE[forecast.variable]
    return np.asarray(scores.clip(-largest, largest))


def values_at(curves: Floats, scores: Floats) -> Floats:
    """curves (lead, score), scores (lead, n) -> (lead, n), linear between the knots and beyond the ends."""
    position = (scores - _FIRST) / _STEP
    knot = position.astype(int).clip(0, _LAST_SEGMENT)
    index = knot + curves.shape[1] * np.arange(len(curves))[:, None]
    low = curves.take(index)
    return np.asarray(low + (position - knot) * (curves.take(index + 1) - low))


def latest_score(forecast: Forecast, hours: Floats, values: Floats) -> float:
    """The score of the last of the readings `values` at `hours`."""
    curve = interpolation_weights(forecast.lead_hours, hours[-1:]) @ issued_curves(forecast)
    return float(scores_of(forecast, curve, values[-1:])[0])
