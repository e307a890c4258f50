"""EMOS on the speed itself: a Student t distribution, censored at zero, fitted over all leads at once."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr, stdtrit

from windloom.core.arrays import Floats, Mask
from windloom.core.calibration.fit import Fit
from windloom.core.calibration.speed.pooled_regression import PooledRegression, independence, lead_shapes
from windloom.core.calibration.speed.predictors import PREDICTORS, predictors, run_moments
from windloom.core.calibration.speed.spread import error_sizes
from windloom.core.data.ensemble import MEAN_SPEED, VARIANCE_SPEED
from windloom.core.quantiles import CURVE_SCORES
from windloom.core.training.case import Case
from windloom.core.training.matching import SPEED

MIN_DAYS = 4  # with a pair at any lead
MIN_PAIRS = 3  # at the lead itself
HALF_LIFE_DAYS = 90
DEGREES_OF_FREEDOM = 12  # with a long history; a short one lowers it
SCALE_PER_ERROR = 1.18  # the scale of that t distribution over its mean absolute value
UNEXPLAINED_SHARE = 0.7  # of the raw error's variance, assumed before the fit
COMPARED_RUNS = 7


def calibrate_speed(cases: Sequence[Case]) -> list[Fit]:
    """A fit for each case."""
    return [fit_speed(case)[0] for case in cases]


def fit_speed(case: Case) -> tuple[Fit, Floats]:
    """The fit, and its errors in m/s on past runs that were each left out in turn, (day, lead)."""
    paired = _by_run(~np.isnan(case.errors))
    observed, counts = _by_run(case.past.observed[..., SPEED]), paired.sum(axis=1)
    calibrated = counts >= MIN_PAIRS
    if paired.any(axis=0).sum() < MIN_DAYS or not calibrated.any() or np.ptp(observed[paired]) == 0:
        nothing = np.full_like(case.errors, np.nan)
        curves = np.zeros((len(counts), len(CURVE_SCORES)))
        return Fit("speed", np.zeros_like(calibrated), curves, counts, nothing, {}), nothing

    hours, moments = case.lead_hours, run_moments(case)
    raw, spread = np.fmax(moments[MEAN_SPEED], 0), np.sqrt(np.fmax(moments[VARIANCE_SPEED], 0))
    errors = np.where(paired, _by_run(case.errors), 0)
    fading = paired * 0.5 ** (np.arange(paired.shape[1], dtype=np.float32) / HALF_LIFE_DAYS)
    share = independence(hours, calibrated).astype(np.float32)[:, None]
    shapes = lead_shapes(hours, calibrated)

    typical = float(errors[paired].std()) + 0.05
    # Errors grow with the wind, so windy days count for less.
    precision = 1 / (raw + raw[paired].mean() + 0.1)
    precision /= precision[paired].mean() * UNEXPLAINED_SHARE * typical**2
    regression = PooledRegression(
        predictors(case, moments, typical), shapes, fading * share * precision, errors
    )
    coefficients = regression.coefficients(errors)
    fitted = regression.predict(coefficients)
    targets = errors
    if (calm := paired & (observed == 0)).any():
        deviation = float(np.sqrt((fading * (errors - fitted) ** 2).sum() / fading.sum())) + 0.01
        targets = errors.copy()
        targets[calm] = _mean_below_zero((raw + fitted)[calm], deviation) - raw[calm]
        coefficients = regression.coefficients(targets)
        fitted = regression.predict(coefficients)

    held_out = regression.held_out(targets - fitted) * paired
    speed = raw + np.where(paired, targets - held_out, fitted)
    speed[:, 0] += _lead_offsets(held_out, fading, calibrated)
    scale = SCALE_PER_ERROR * error_sizes(held_out, fading * np.sqrt(share), hours, shapes, spread, speed)
    # Held-out errors include the usual uncertainty of the coefficients. An unusual day adds to it.
    uncertainty = regression.variance(min(paired.shape[1], 1 + COMPARED_RUNS))
    today = np.sqrt(scale[:, 0] ** 2 + np.maximum(uncertainty[:, 0] - uncertainty[:, 1:].mean(axis=1), 0))
    freedom = max(round(1 / (1 / DEGREES_OF_FREEDOM + 1 / float((fading * share).sum())), 1), 3)

    distribution = np.column_stack([speed[:, 0], today, np.full(len(hours), freedom)])
    parameters = {
        "speed_predictors": np.frombuffer(" ".join(PREDICTORS).encode(), np.uint8),
        "speed_coefficients": coefficients,
        "speed_distribution": (distribution * calibrated[:, None]).astype(np.float32),
    }
    curves = speed[:, :1] + today[:, None] * _standard_curve(freedom)
    residuals = np.where(paired, held_out / scale, np.nan)[:, 1:].T
    held_out_errors = case.past.observed[..., SPEED] - np.where(paired, np.maximum(speed, 0), np.nan)[:, 1:].T
    return Fit("speed", calibrated, curves, counts, residuals, parameters), held_out_errors


def _by_run(past: NDArray[Any]) -> NDArray[Any]:
    """(day, lead) as (lead, run), with zeros for today's run."""
    runs = np.zeros((past.shape[1], len(past) + 1), past.dtype)
    runs[:, 1:] = past.T
    return runs


def _mean_below_zero(mean: Floats, deviation: float) -> Floats:
    """What a calm stands for in a censored regression: the mean of the normal's part below zero."""
    z = mean.astype(np.float64) / deviation
    below: Floats = mean - deviation * np.exp(-0.5 * z**2 - log_ndtr(-z)) / np.sqrt(2 * np.pi)
    return below


def _lead_offsets(errors: Floats, weights: Floats, calibrated: Mask) -> Floats:
    """Biases of single leads that no smooth shape catches, shrunk by how far they stand out of the noise."""
    total = weights.sum(axis=1) + 1e-9
    bias = (weights * errors).sum(axis=1) / total
    noise = (weights * errors**2).sum() / total.sum() * (weights**2).sum(axis=1) / total**2 + 1e-9
    signal = max((bias**2 - 1.5 * noise)[calibrated].mean(), 0)
    offsets: Floats = bias * signal / (signal + noise)
    return offsets


@cache
def _standard_curve(freedom: float) -> Floats:
    curve: Floats = stdtrit(freedom, ndtr(CURVE_SCORES))
    return curve
