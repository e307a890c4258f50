"""Mixes the quantile forest or the bivariate fit into the speed calibration, where hindcasts speak for it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windloom.core.calibration.bivariate.emos import calibrate_bivariate, component_problems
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
    weight = crps_weight(in_window, _bivariate_hindcast(case))
    return 0.0 if weight < MIN_WEIGHT else 1.0 if weight > 1 - MIN_WEIGHT else weight


def _bivariate_hindcast(case: Case) -> Hindcast:
    """The bivariate model's forecasts of the window's speeds, with each day left out in turn.

    Least squares stands in for minimum CRPS, because a held-out residual is then r / (1 - h), with the
    leverage h = 1/n + x² / Σx². For a mean wind m, the speed is about normal: its mean is
    √(|m|² + variance across m), and its variance is that along m.
    """
    mean, _, observed = component_problems(case)
    known = ~np.isnan(observed)
    pairs = known.sum(axis=2, keepdims=True, dtype=np.float32)
    count = np.maximum(pairs, MIN_PAIRS)
    x, y = np.where(known, mean, 0), np.where(known, observed, 0)
    x, y = ((values - values.sum(axis=2, keepdims=True) / count) * known for values in (x, y))
    squares = np.vecdot(x, x)[..., None] + 1e-6
    residuals = y - x * (np.vecdot(x, y)[..., None] / squares)
    variance = np.vecdot(residuals, residuals)[..., None] / (count - 2)
    predicted = (observed - residuals / np.maximum(1 - 1 / count - x * x / squares, 0.05)) ** 2
    length = predicted[:, 0] + predicted[:, 1]
    along = variance[:, 1] + (variance[:, 0] - variance[:, 1]) * predicted[:, 0] / (length + 1e-6)
    across = np.where(pairs[:, 0] >= MIN_PAIRS, variance[:, 0] + variance[:, 1] - along, np.nan)
    truth = case.past.observed[: case.window, :, SPEED]
    speed, deviation = (np.sqrt(np.abs(values.T[: len(truth)])) for values in (length + across, along))
    return Hindcast(truth - speed, deviation)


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
