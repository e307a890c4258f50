"""Power in the next hours, from its own last values.

Normal scores miss three things close to the cut-off: output persists in MW, wherever the issued
quantiles go; a steady hour follows steady ones; and the changes have heavy tails. This model has them.
It works on the angle u = arcsin √(power / capacity), in which changes are about as large at every level.
"""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.quantiles import CURVE_SCORES
from windloom.core.scenarios.updates.kriging import Kriging

# These minimise the pinball loss 1 to 6 hours ahead on the ten GEFCom2014 farms in 2012.
VOLATILITY_WEIGHTS = np.array([0.2, 0.3, 0.5])  # of the last three changes, the newest last
_SPREAD_WEIGHT, _VOLATILITY_WEIGHT = 0.5, 0.33
_TAIL = 0.055

_DENSITY = np.exp(-(CURVE_SCORES**2) / 2) / np.exp(-(CURVE_SCORES**2) / 2).sum()


class Persistence(NamedTuple):
    """What is learnt for each farm. A forecast stores these six numbers, in this order."""

    carry: float = 1.05  # a
    smoothing: float = 0.2  # b
    # The widening of the result at two kriging variances: about one lead ahead, and about three.
    near_variance: float = 0.3
    near_widening: float = 1.0
    far_variance: float = 0.8
    far_widening: float = 1.0


class Moments(NamedTuple):
    """Of the issued angle, each (..., lead)."""

    mean: Floats
    spread: Floats
    curvature: Floats  # the mean's second difference, damped where leads are over an hour apart

    @classmethod
    def of(cls, lead_hours: Floats, curves: Floats) -> "Moments":
        """curves (..., lead, score) in shares of capacity."""
        angles = np.arcsin(np.sqrt(curves.clip(0, 1)))
        mean = angles @ _DENSITY
        spread = np.sqrt((angles - mean[..., None]) ** 2 @ _DENSITY)
        slopes = (mean[..., 1:] - mean[..., :-1]) / np.maximum(lead_hours[1:] - lead_hours[:-1], 1)
        curvature = np.zeros_like(mean)
        curvature[..., :-1] += slopes
        curvature[..., 1:] -= slopes
        return cls(mean, spread, curvature)


class Terms(NamedTuple):
    """Each (..., lead). K and H are as in `krige`, and u the readings' angles."""

    mean: Floats  # m
    carried: Floats  # K (u - H m)
    curvature: Floats  # c - K H c
    scale: Floats  # s = √variance (0.5 spread + 0.33 volatility)

    @classmethod
    def of(cls, moments: Moments, angles: Floats, kriging: Kriging) -> "Terms":
        """The volatility is the spread that the last changes of `angles` (..., reading) suggest.

        The issued spread fills in for changes that have not been seen yet.
        """
        gain, to_readings = kriging.gain.T, kriging.interpolation.T
        carried = (angles - moments.mean @ to_readings) @ gain
        curvature = moments.curvature - moments.curvature @ to_readings @ gain
        own = kriging.covariance.diagonal()
        expected = own[1:] + own[:-1] - 2 * kriging.covariance.diagonal(1)
        changes = ((angles[..., 1:] - angles[..., :-1]) ** 2 / expected)[..., -len(VOLATILITY_WEIGHTS) :]
        weights = VOLATILITY_WEIGHTS[len(VOLATILITY_WEIGHTS) - changes.shape[-1] :]
        volatility = np.sqrt((changes @ weights)[..., None] + max(1 - weights.sum(), 0) * moments.spread**2)
        scale = np.sqrt(kriging.variance) * (
            _SPREAD_WEIGHT * moments.spread + _VOLATILITY_WEIGHT * volatility
        )
        return cls(moments.mean, carried, curvature, scale)


def with_persistence(
    lead_hours: Floats,
    issued: Floats,
    kriged: Floats,
    readings: Floats,
    kriging: Kriging,
    learnt: Persistence,
) -> Floats:
    """The `blend`, widened about its median as was learnt, in shares of capacity.

    `issued` and `kriged` curves (lead, score), readings (reading,) -> curves (lead, score).
    """
    terms = Terms.of(Moments.of(lead_hours, issued), to_angle(readings), kriging)
    angles = blend(terms, kriged, CURVE_SCORES, kriging.variance, learnt)
    widening = np.interp(
        kriging.variance,
        (learnt.near_variance, learnt.far_variance, 1),
        (learnt.near_widening, learnt.far_widening, 1),
    )
    median = angles[:, len(CURVE_SCORES) // 2, None]
    return _to_share(median + widening[:, None] * (angles - median))


def blend(terms: Terms, kriged: Floats, scores: Floats, variance: Floats, learnt: Persistence) -> Floats:
    """w (m + a carried + b curvature + s z (1 + 0.055 z²)) + (1 - w) angle(kriged), w = √(1 - variance).

    `kriged` (case, score) holds the quantiles from normal scores alone, at the `scores` z -> angles.
    """
    location = terms.mean + learnt.carry * terms.carried + learnt.smoothing * terms.curvature
    persisting = location[:, None] + terms.scale[:, None] * (scores * (1 + _TAIL * scores**2))
    angles, weight = to_angle(kriged), np.sqrt(np.maximum(1 - variance, 0))[:, None]
    return np.asarray(angles + weight * (persisting - angles))


def to_angle(share: Floats) -> Floats:
    """Beyond 0 and 1, where a curve stands for an atom, the angle goes on with slope 1."""
    inside = share.clip(0, 1)
    return np.asarray(np.arcsin(np.sqrt(inside)) + (share - inside))


def _to_share(angle: Floats) -> Floats:
    inside = angle.clip(0, np.pi / 2)
    return np.asarray(np.sin(inside) ** 2 + (angle - inside))
