"""Mixes the quantile forest or the bivariate fit into the speed calibration, where hindcasts speak for it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windloom.core.calibration.bivariate.emos import calibrate_bivariate
from windloom.core.calibration.extrapolation import extrapolated_share
from windloom.core.calibration.fit import Fit, Hindcast
from windloom.core.calibration.mixing import crps_weight
from windloom.core.calibration.speed.emos import calibrate_speed
from windloom.core.calibration.speed.forest import with_forest
from windloom.core.data.ensemble import MEAN_SPEED
from windloom.core.training.case import Case
from windloom.core.training.matching import SPEED

MIN_PAIRS = 20  # at a lead, before the bivariate fit's eight coefficients there are considered
MIN_WEIGHT = 0.3  # a smaller share is dropped: it is mostly noise, and saves a fit


def calibrate_auto(cases: Sequence[Case]) -> list[Fit]:
    """A fit for each case, named after what went into it, such as `speed` or `speed+forest`."""
    fits = calibrate_speed(cases)
    for index, case in enumerate(cases):
        if case.forest and fits[index].calibrated.any():
            fits[index] = with_forest(case, fits[index], case.forest)
    weights = [_bivariate_weight(case, fit) for case, fit in zip(cases, fits, strict=True)]
    mixed = np.flatnonzero(weights).tolist()
    for index, bivariate in zip(mixed, calibrate_bivariate([cases[i] for i in mixed]), strict=True):
        fits[index] = _with_bivariate(cases[index], fits[index], bivariate, weights[index])
    return fits


def _bivariate_weight(case: Case, speed: Fit) -> float:
    """Zero beside a forest, which has learnt from the same errors what the bivariate fit would add."""
    if case.forest or speed.hindcast is None or min(len(case.errors), case.window) < MIN_PAIRS:
        return 0.0
    in_window = Hindcast(*(values[: case.window] for values in speed.hindcast))
    return crps_weight(in_window, _bivariate_hindcast(case), MIN_WEIGHT)


def _bivariate_hindcast(case: Case) -> Hindcast:
    """The bivariate model's forecasts of the window's speeds, with each day left out in turn.

    Least squares stands in for minimum CRPS, because a held-out residual is then r / (1 - h), with the
    leverage h = 1/n + x² / Σx². For a mean wind m, the speed is about normal: its mean is
    √(|m|² + variance across m), and its variance is that along m.
    """
    moments, truth = case.past.moments[: case.window], case.past.observed[: case.window]
    # (component, day, lead)
    mean, observed = (np.ascontiguousarray(each[..., :2].transpose(2, 0, 1)) for each in (moments, truth))
    known = ~np.isnan(mean[0] + observed[0])
    ones = known.astype(np.float32)
    over_days = np.ones((1, len(known)), np.float32)  # as a matrix product, a sum is three times as fast
    pairs = over_days @ ones
    count = np.maximum(pairs, MIN_PAIRS)
    x, y = np.where(known, mean, 0), np.where(known, observed, 0)
    x, y = ((values - over_days @ values / count) * ones for values in (x, y))
    squares = over_days @ (x * x) + 1e-6
    residuals = y - x * (over_days @ (x * y) / squares)
    variance_u, variance_v = over_days @ residuals**2 / np.where(pairs >= MIN_PAIRS, count - 2, np.nan)
    square_u, square_v = (observed - residuals / np.maximum(1 - 1 / count - x * x / squares, 0.05)) ** 2
    length = np.where(known, square_u + square_v, np.nan) + 1e-6
    along = np.abs(variance_v + (variance_u - variance_v) * square_u / length)
    speed = np.sqrt(np.abs(length + (variance_u + variance_v) - along))
    return Hindcast(truth[..., SPEED] - speed, np.sqrt(along))


def _with_bivariate(case: Case, speed: Fit, bivariate: Fit, weight: float) -> Fit:
    """The weighted mean of the two quantile functions, at the leads where both are well trained."""
    in_range = 1 - extrapolated_share(case.today[:, MEAN_SPEED], case.highest_trained_speed)
    weights = weight * in_range * (bivariate.calibrated & (bivariate.counts >= MIN_PAIRS))
    if not weights.any():
        return speed
    if (weights[speed.calibrated] == 1).all() and (bivariate.calibrated == speed.calibrated).all():
        return replace(bivariate, hindcast=speed.hindcast)
    curves = speed.curves + weights[:, None] * (bivariate.curves - speed.curves)
    parameters = {**speed.parameters, **bivariate.parameters, "bivariate_weight": weights.astype(np.float32)}
    return replace(speed, name="speed+bivariate", curves=curves, parameters=parameters)
