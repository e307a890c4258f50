"""How large the speed calibration's error will be, learnt from its held-out past errors."""

import numpy as np

from windloom.core.arrays import Floats

# Prior mean and standard deviation of each coefficient of the logarithm of the error's size.
PRIOR_MEAN, PRIOR_WIDTH = np.array(
    [
        (0, 3),  # the shapes of `lead_shapes`: constant,
        *[(0, 0.1)] * 2,  # daily cycle,
        *[(0, 0.05)] * 2,  # half-daily cycle,
        (0.1, 0.15),  # and trend
        (0, 0.3),  # the first hours, which the latest observation narrows
        (0.15, 0.2),  # ensemble spread
        (0.3, 0.3),  # forecast speed
    ]
).T
# The precision of one absolute normal error as a measure of the logarithm of its scale.
INFORMATION = 1 / (np.pi / 2 - 1)
LEAD_PRIOR_PAIRS = 100
SMALLEST_ERROR = 0.02  # m/s


def error_sizes(
    errors: Floats, weights: Floats, hours: Floats, shapes: Floats, spread: Floats, speed: Floats
) -> Floats:
    """The expected absolute error, (lead, run), by a gamma regression with a logarithmic link.

    `errors`, `weights`, the ensemble's `spread` and the calibrated `speed` are (lead, run).
    """
    size = np.abs(errors)
    by_lead = weights.sum(axis=1, keepdims=True) + np.float32(1e-9)
    usual = (weights * size).sum() / by_lead.sum() + np.float32(SMALLEST_ERROR)
    size = (size + np.float32(SMALLEST_ERROR)) / usual

    design = np.empty((len(PRIOR_MEAN), *errors.shape), np.float32)
    design[:-3] = shapes[:, :, None]
    design[-3] = np.exp(-np.abs(hours) / 2)[:, None]
    design[-2] = np.log(spread + usual / 8)
    design[-2] -= (weights * design[-2]).sum(axis=1, keepdims=True) / by_lead
    design[-1] = np.log(np.maximum(speed, 0) + 2.5 * usual)
    design[-1] -= (weights * design[-1]).sum() / by_lead.sum()
    columns = design.reshape(len(design), -1)

    # Fisher scoring. Under this link the information does not change, so it is inverted once.
    weighted = columns * (weights.ravel() * np.float32(INFORMATION))
    covariance = np.linalg.inv(weighted @ columns.T + np.diag(PRIOR_WIDTH**-2))
    coefficients = PRIOR_MEAN.astype(np.float32)
    for _ in range(3):
        pull = weighted @ (size.ravel() * np.exp(-coefficients @ columns) - 1)
        step = covariance @ (pull - (coefficients - PRIOR_MEAN) / PRIOR_WIDTH**2)
        coefficients += np.clip(step, -0.5, 0.5)
    expected = np.exp(coefficients @ columns).reshape(errors.shape)
    own = ((weights * size / expected).sum(axis=1, keepdims=True) + LEAD_PRIOR_PAIRS) / (
        by_lead + LEAD_PRIOR_PAIRS
    )
    sizes: Floats = usual * own * expected
    return sizes
