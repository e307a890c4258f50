"""Chooses between the speed and the bivariate calibration, or blends them, by past out-of-sample skill."""

from collections.abc import Sequence

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.calibration.bivariate.emos import calibrate_bivariate, component_problems
from windloom.core.calibration.fit import Fit
from windloom.core.calibration.speed.emos import fit_speed
from windloom.core.training.case import Case
from windloom.core.training.matching import SPEED

MIN_PAIRS = 20  # at a lead, before the bivariate fit is considered there
MIN_WEIGHT = 0.3  # a smaller share is dropped: it is mostly noise, and saves a fit


def calibrate_auto(cases: Sequence[Case]) -> list[Fit]:
    """A fit for each case, named `speed`, `bivariate` or `speed+bivariate` after what went into it."""
    fits, weights = [], []
    for case in cases:
        fit, held_out_errors = fit_speed(case)
        fits.append(fit)
        weights.append(_bivariate_weight(case, held_out_errors[: case.window]))
    blended = np.flatnonzero(weights).tolist()
    for index, bivariate in zip(blended, calibrate_bivariate([cases[i] for i in blended]), strict=True):
        fits[index] = _blend(fits[index], bivariate, weights[index])
    return fits


def _bivariate_weight(case: Case, speed_errors: Floats) -> float:
    """The share of the bivariate forecast in the blend that had the least squared error in the window."""
    if len(speed_errors) < MIN_PAIRS:
        return 0.0
    gap = speed_errors - _bivariate_errors(case)
    both = ~np.isnan(gap)
    weight = float(np.vdot(speed_errors[both], gap[both]) / (np.vdot(gap[both], gap[both]) + 1e-9))
    return 0.0 if weight < MIN_WEIGHT else 1.0 if weight > 1 - MIN_WEIGHT else weight


def _bivariate_errors(case: Case) -> Floats:
    """The bivariate model's speed errors with each day left out in turn, (day, lead).

    Least squares stands in for minimum CRPS here, because leaving a day out then has a closed form.
    """
    mean, _, observed = component_problems(case)
    known = ~np.isnan(observed)
    count = np.maximum(known.sum(axis=2, keepdims=True), MIN_PAIRS).astype(np.float32)
    x, y = np.where(known, mean, 0), np.where(known, observed, 0)
    x, y = ((values - values.sum(axis=2, keepdims=True) / count) * known for values in (x, y))
    squares = np.vecdot(x, x)[..., None] + 1e-6
    residuals = y - x * np.vecdot(x, y)[..., None] / squares
    variance = np.vecdot(residuals, residuals)[..., None] / (count - 2)
    predicted = (observed - residuals / np.maximum(1 - 1 / count - x * x / squares, 0.05)) ** 2
    length = predicted.sum(axis=1)
    # Uncertainty across the wind lengthens the expected vector.
    across = (predicted * variance[:, ::-1]).sum(axis=1) / (length + 1e-6)
    speed = np.where(known[:, 0].sum(axis=1, keepdims=True) >= MIN_PAIRS, np.sqrt(length + across), np.nan)
    truth = case.past.observed[: case.window, :, SPEED]
    held_out_errors: Floats = truth - speed.T[: len(truth)]
    return held_out_errors


def _blend(speed: Fit, bivariate: Fit, weight: float) -> Fit:
    """The weighted mean of the two quantile functions, at the leads where both are well trained."""
    weights = weight * (bivariate.calibrated & (bivariate.counts >= MIN_PAIRS))
    if not weights.any():
        return speed
    if (weights[speed.calibrated] == 1).all() and (bivariate.calibrated == speed.calibrated).all():
        return bivariate
    curves = speed.curves + weights[:, None] * (bivariate.curves - speed.curves)
    parameters = {**speed.parameters, **bivariate.parameters, "bivariate_weight": weights.astype(np.float32)}
    return Fit("speed+bivariate", speed.calibrated, curves, speed.counts, speed.residuals, parameters)
