"""How large the speed calibration's error will be, learnt from its held-out past errors."""

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.calibration.speed.batch import Batch, total
from windloom.core.data.ensemble import VARIANCE_SPEED

# Prior mean and standard deviation of each coefficient of the logarithm of the error's size. They were set
# by hand on simulations and the earlier half of KMLB, and matter only in the first weeks.
PRIOR_MEAN, PRIOR_WIDTH = np.array(
    [
        (0, 3),  # the shapes of `lead_shapes`: constant,
        *[(0, 0.1)] * 2,  # daily cycle,
        *[(0, 0.05)] * 2,  # half-daily cycle,
        (0.1, 0.15),  # and trend
        (-0.9, 0.6),  # the hours after the latest observation, which it narrows
        (0.15, 0.2),  # ensemble spread
        (0.3, 0.3),  # forecast speed
    ],
    np.float32,
).T[..., None]
# The precision of one absolute normal error as a measure of the logarithm of its scale.
INFORMATION = 1 / (np.pi / 2 - 1)
SCORING_STEPS = 3
LEAD_PRIOR_PAIRS = 100  # a lead needs this many pairs for its own size to count as much as the smooth one
SMALLEST_ERROR = 0.02  # m/s; keeps a perfect fit from collapsing to a point


def error_sizes(
    batch: Batch, errors: Floats, weights: Floats, shapes: Floats, speed: Floats, freshness: Floats
) -> Floats:
    """E|e| = exp(xᵀβ): a gamma regression with a logarithmic link (McCullagh and Nelder 1989) and a prior.

    x holds the lead's `shapes`, the `freshness` of the latest observation, and the logarithms of the
    ensemble spread and the calibrated `speed`. All but `shapes` are (station, lead, run), like the result.
    """
    size = np.abs(errors) + SMALLEST_ERROR
    by_lead = weights.sum(axis=2, keepdims=True) + 1e-9
    usual = total(weights * size) / total(by_lead)
    size /= usual

    # The offsets inside the logarithms keep a calm, or members that agree, from counting as certainty.
    spread = np.log(np.sqrt(np.fmax(batch.moments[VARIANCE_SPEED], 0)) + usual / 8)
    wind = np.log(np.maximum(speed, 0) + 2.5 * usual)
    design = np.empty((len(errors), len(PRIOR_MEAN), *errors.shape[1:]), np.float32)
    design[:, :-3] = shapes[:, :, None]
    design[:, -3] = freshness
    design[:, -2] = spread - (weights * spread).sum(axis=2, keepdims=True) / by_lead
    design[:, -2].clip(-1, 1, out=design[:, -2])  # or a run of zeros would decide what spread is worth
    design[:, -1] = wind - total(weights * wind) / total(by_lead)
    columns = design.reshape(*design.shape[:2], -1)

    # Fisher scoring. Under this link the information does not change, so it is inverted once.
    weighted = columns * (INFORMATION * weights).reshape(len(errors), 1, -1)
    covariance = np.linalg.inv(weighted @ columns.mT + np.diagflat(PRIOR_WIDTH**-2))
    coefficients = np.tile(PRIOR_MEAN, (len(errors), 1, 1))
    for _ in range(SCORING_STEPS):
        ratio = size.reshape(len(errors), 1, -1) * np.exp(-coefficients.mT @ columns)
        gradient = weighted @ (ratio - 1).mT - (coefficients - PRIOR_MEAN) / PRIOR_WIDTH**2
        coefficients += np.clip(covariance @ gradient, -0.5, 0.5)
    expected = np.exp(coefficients.mT @ columns).reshape(errors.shape)
    own = (weights * size / expected).sum(axis=2, keepdims=True)
    sizes: Floats = usual * expected * (own + LEAD_PRIOR_PAIRS) / (by_lead + LEAD_PRIOR_PAIRS)
    return sizes
