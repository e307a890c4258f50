"""Logistic regression of a share (Papke and Wooldridge 1996)."""

import numpy as np
from scipy.special import expit

from windloom.core.arrays import Floats

_NEWTON_STEPS = 5


def fit_logistic(design: Floats, share: Floats, ridge: float) -> Floats:
    """The β that minimises the cross-entropy of `share` against expit(design β), plus ridge |β|² / 2.

    design (row, term) has a first column of ones, which is hardly penalised; share (row,) is in [0, 1].
    """
    penalty = np.diag([0.01, *[ridge] * (design.shape[1] - 1)])
    coefficients = np.zeros(design.shape[1])
    for _ in range(_NEWTON_STEPS):
        fitted = expit(design @ coefficients.astype(design.dtype))
        weighted = design * np.sqrt(fitted * (1 - fitted))[:, None]
        gradient = design.T @ (share - fitted) - penalty @ coefficients
        coefficients += np.linalg.solve(weighted.T @ weighted + penalty, gradient)
    return coefficients
