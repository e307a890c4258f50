"""Power in the next hours, from its own last values.

Normal scores miss three things close to the cut-off: output persists in MW, wherever the issued
quantiles go; a steady hour follows steady ones; and the changes have heavy tails. This model has them.
It works on the angle u = arcsin √(power / capacity), in which changes are about as large at every level.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from windloom.core.arrays import Floats
from windloom.core.quantiles import CURVE_SCORES
from windloom.core.scenarios.updates.autocorrelation import Autocorrelation
from windloom.core.scenarios.updates.kriging import Kriging, krige

# These minimise the pinball loss 1 to 6 hours ahead on the ten GEFCom2014 farms in 2012.
_VOLATILITY_WEIGHTS = np.array([0.2, 0.3, 0.5])  # of the last three changes, the newest last
_VOLATILITY_SHARE = 0.4  # of the scale; the rest is the issued spread
_TAIL = 0.055
# Persistence, smoothing and spread before a farm's own past is known, and the hours that this is worth.
DEFAULT_COEFFICIENTS = np.array([1.05, 0.2, 0.85])
_PRIOR_CASES = 100
_LEARNING_DAYS = 120
_LEARNING_CUTOFFS = 12  # at most, in each past run's first day

_SHAPE = CURVE_SCORES * (1 + _TAIL * CURVE_SCORES**2)
_DENSITY = np.exp(-(CURVE_SCORES**2) / 2) / np.exp(-(CURVE_SCORES**2) / 2).sum()


class _Moments(NamedTuple):
    """Of the issued angle, each (..., lead)."""

    mean: Floats
    spread: Floats
    curvature: Floats  # the mean's second difference over an hour either side


def to_angle(share: Floats) -> Floats:
    """Beyond 0 and 1, where a curve stands for an atom, the angle goes on with slope 1."""
    inside = share.clip(0, 1)
    return np.asarray(np.arcsin(np.sqrt(inside)) + (share - inside))


def to_share(angle: Floats) -> Floats:
    inside = angle.clip(0, np.pi / 2)
    return np.asarray(np.sin(inside) ** 2 + (angle - inside))


def persistence_curves(
    lead_hours: Floats, curves: Floats, readings: Floats, kriging: Kriging, coefficients: Floats
) -> Floats:
    """The angle's quantile function, m + a K (u - H m) + b (c - K H c) + k s z (1 + 0.055 z²).

    curves (lead, score) and readings (reading,) are shares of capacity -> (lead, score) at the scores z.
    m and c are the issued mean and its curvature, u the readings' angles, K and H as in `krige`, s as in
    `_terms`, and (a, b, k) the `coefficients`.
    """
    moments = _moments(lead_hours, curves)
    carried, smoothing, scale = _terms(moments, to_angle(readings), kriging)
    location = moments.mean + coefficients[0] * carried + coefficients[1] * smoothing
    return np.asarray(location[:, None] + (coefficients[2] * scale)[:, None] * _SHAPE)


def learn_persistence(
    lead_hours: Floats, curves: Floats, observed: Floats, autocorrelation: Autocorrelation
) -> Floats:
    """(a, b, k), from updating past runs one lead ahead. Shares of capacity, newest day first.

    curves (day, lead, score), observed (day, lead). a and b are least-squares fits, and k makes the
    10-90% interval hold 80%. All are drawn toward the defaults.
    """
    days = min(len(curves), len(observed), _LEARNING_DAYS)
    known = len(_VOLATILITY_WEIGHTS) + 1
    targets = np.arange(known, np.searchsorted(lead_hours, 24, side="right"))
    if not days or not len(targets):
        return DEFAULT_COEFFICIENTS
    moments, angles = _moments(lead_hours, curves[:days]), to_angle(observed[:days].clip(0, 1))
    cases = []
    for target in targets[:: -(-len(targets) // _LEARNING_CUTOFFS)]:
        leads = slice(target - known, target + 1)
        kriging = krige(lead_hours[leads], lead_hours[leads][:-1], autocorrelation)
        own = _Moments(*(moment[:, leads] for moment in moments))
        terms = _terms(own, angles[:, leads][:, :-1], kriging)
        cases.append([angles[:, target], own.mean[:, -1], *(term[:, -1] for term in terms)])
    table = np.concatenate(cases, axis=1)
    table = table[:, np.isfinite(table).all(axis=0) & (table[-1] > 0)]
    if table.shape[1] < _PRIOR_CASES:
        return DEFAULT_COEFFICIENTS
    angle, mean, predictors, scale = table[0], table[1], table[2:4], table[4]
    fitted = np.linalg.lstsq(predictors.T, angle - mean)[0].clip([0.5, 0], [1.25, 0.5])
    # A location beyond an atom covers an observation on it.
    distance = np.abs(angle - (mean + fitted @ predictors).clip(0, np.pi / 2)) / scale
    spread = np.quantile(distance, 0.8) / np.interp(ndtri(0.9), CURVE_SCORES, _SHAPE)
    learnt = np.append(fitted, np.clip(spread, 0.4, 2))
    return np.asarray(learnt + (DEFAULT_COEFFICIENTS - learnt) * _PRIOR_CASES / (_PRIOR_CASES + len(angle)))


def _moments(lead_hours: Floats, curves: Floats) -> _Moments:
    angles = np.arcsin(np.sqrt(curves.clip(0, 1)))
    mean = angles @ _DENSITY
    spread = np.sqrt((angles - mean[..., None]) ** 2 @ _DENSITY)
    slopes = (mean[..., 1:] - mean[..., :-1]) / np.maximum(lead_hours[1:] - lead_hours[:-1], 1)
    curvature = np.zeros_like(mean)
    curvature[..., :-1] += slopes
    curvature[..., 1:] -= slopes
    return _Moments(mean, spread, curvature)


def _terms(moments: _Moments, angles: Floats, kriging: Kriging) -> tuple[Floats, Floats, Floats]:
    """K (u - H m), c - K H c and s = √variance (0.6 spread + 0.4 volatility), each (..., lead).

    The volatility is the spread that the last changes of u suggest. The issued spread fills in for
    changes that have not been seen yet.
    """
    gain, to_readings = kriging.gain.T, kriging.interpolation.T
    carried = (angles - moments.mean @ to_readings) @ gain
    smoothing = moments.curvature - moments.curvature @ to_readings @ gain
    own = kriging.covariance.diagonal()
    expected = own[1:] + own[:-1] - 2 * kriging.covariance.diagonal(1)
    changes = ((angles[..., 1:] - angles[..., :-1]) ** 2 / expected)[..., -len(_VOLATILITY_WEIGHTS) :]
    weights = _VOLATILITY_WEIGHTS[len(_VOLATILITY_WEIGHTS) - changes.shape[-1] :]
    volatility = np.sqrt((changes @ weights)[..., None] + max(1 - weights.sum(), 0) * moments.spread**2)
    blend = moments.spread + _VOLATILITY_SHARE * (volatility - moments.spread)
    return carried, smoothing, np.sqrt(kriging.variance) * blend
