"""The centre of the speed distribution: the ensemble mean, corrected by a robust censored regression."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from windloom.core.arrays import Floats, Mask
from windloom.core.calibration.speed.batch import Batch, total
from windloom.core.calibration.speed.pooled_regression import PooledRegression
from windloom.core.calibration.speed.predictors import TERMS

UNEXPLAINED_SHARE = 0.7  # of the raw error's variance, assumed before the fit; 0.5 scores the same
HUBER_CORNER = 2.5  # standard deviations; a normal error loses under 1% of efficiency to it
COMPARED_RUNS = 7  # today is unusual to the extent that it is unlike these newest runs
OFFSET_EVIDENCE = 1.5  # lead offsets appear once their mean square is this many times that of noise


class Location(NamedTuple):
    speed: Floats  # (station, lead, run); for a past run, without that run in the fit
    held_out: Floats  # (station, lead, run) errors of that, zero in gaps
    coefficients: Floats  # (station, lead, predictor)
    extra_variance: Floats  # (station, lead): what an unusual day adds to the coefficients' uncertainty


def fit_location(batch: Batch, table: Floats, shapes: Floats, weights: Floats, calibrated: Mask) -> Location:
    """μ = x̄ + X θ, with x̄ the ensemble mean speed and θ from `PooledRegression` on the errors y - x̄.

    After a first fit, a calm is replaced by its expected value below zero (one EM step of a Tobit model)
    and residuals are clipped (one step of Huber's 1964 M-estimate, by pseudo-observations). Then θ is
    solved for again. `weights`, (station, lead, run), say how many independent pairs each pair is worth.
    """
    raw, errors, paired = batch.speed, batch.errors, batch.paired
    precision = 1 / (raw + batch.usual_speed)  # errors grow with the wind
    precision /= batch.mean(precision) * UNEXPLAINED_SHARE * batch.error_size**2
    regression = PooledRegression(TERMS, table, shapes, weights * precision, errors)
    fitted = regression.predict(regression.coefficients(errors))

    deviation = np.sqrt(total(weights * (errors - fitted) ** 2) / total(weights)) + 0.01
    targets = errors.copy()
    calm = np.nonzero(paired & (batch.observed == 0))
    targets[calm] = _mean_below_zero(raw[calm] + fitted[calm], deviation.ravel()[calm[0]]) - raw[calm]
    clipped = np.clip(targets, fitted - HUBER_CORNER * deviation, fitted + HUBER_CORNER * deviation)
    coefficients = regression.coefficients(clipped)
    fitted = regression.predict(coefficients)

    held_out = (regression.held_out(clipped - fitted) + targets - clipped) * paired
    speed = raw + np.where(paired, targets - held_out, fitted)
    speed[..., 0] += _lead_offsets(held_out, weights, calibrated)
    # Held-out errors include the usual uncertainty of the coefficients, so only what exceeds it is added.
    variance = regression.variance(min(raw.shape[2], 1 + COMPARED_RUNS))
    extra = np.maximum(variance[..., 0] - variance[..., 1:].mean(axis=2), 0)
    return Location(speed, held_out, coefficients, extra)


def _mean_below_zero(mean: Floats, deviation: Floats) -> Floats:
    """E[Y | Y < 0] = μ - s φ(μ/s) / Φ(-μ/s) for a normal Y."""
    z = mean.astype(np.float64) / deviation
    below: Floats = mean - deviation * np.exp(-0.5 * z**2 - log_ndtr(-z)) / np.sqrt(2 * np.pi)
    return below


def _lead_offsets(errors: Floats, weights: Floats, calibrated: Mask) -> Floats:
    """Biases b of single leads that no smooth shape catches, as b τ² / (τ² + noise), (station, lead).

    τ² is the variance of the biases over the leads, less that of their sampling noise (empirical Bayes).
    """
    weight = weights.sum(axis=2) + 1e-9
    bias = (weights * errors).sum(axis=2) / weight
    variance = (total(weights * errors**2) / total(weights))[:, 0]
    noise = variance * (weights**2).sum(axis=2) / weight**2 + 1e-9
    excess = ((bias**2 - OFFSET_EVIDENCE * noise) * calibrated).sum(axis=1, keepdims=True)
    signal = np.maximum(excess, 0) / calibrated.sum()
    offsets: Floats = bias * signal / (signal + noise)
    return offsets
