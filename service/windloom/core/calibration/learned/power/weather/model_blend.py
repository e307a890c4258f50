"""One wind from several weather models, with the weights that minimise the error in power.

Each model's speed is scaled to the mean and spread of the first, and turned into power by its own
logistic curve. With C the covariance of these errors, the weights are C⁻¹1 / 1ᵀC⁻¹1 (Bates and Granger
1969) over the models at hand, none below zero. A model without skill then has the error of climatology,
and gets no weight. The arrays are `scaling` (model, 2), `covariance` (lead, model, model) and `lead_hours`.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from windloom.core.arrays import Floats, Mask
from windloom.core.calibration.learned.arrays import Arrays
from windloom.core.calibration.learned.logistic import fit_logistic
from windloom.core.calibration.learned.power.weather.winds import SPEED, SPREAD

_LEAD_WINDOW = 9.0  # hours, the standard deviation of the kernel that pools leads
_FEWEST_RUNS = 5
# A model's own error counts as larger by 1 + this / runs, so a new model earns its weight over weeks.
_DOUBT_RUNS = 2.0
_UNKNOWN_CORRELATION = 0.7


class Blended(NamedTuple):
    wind: Floats  # (run, lead, 3): speed, u and v
    weights: Floats  # (run, lead, model)
    error: Floats  # (run, lead): the expected error, against that with every model at hand
    disagreement: Floats  # (run, lead): the weighted standard deviation of the models' speeds


def fit_blend(winds: Floats, share: Floats, lead_hours: Floats) -> Arrays:
    """winds (model, run, lead, 4), share (run, lead)."""
    speeds, count = winds[..., SPEED].astype(np.float64), len(winds)
    scaling = np.tile([0.0, 1.0], (count, 1))
    errors = np.full(speeds.shape, np.nan)
    for model, speed in enumerate(speeds if count > 1 else ()):
        both = ~np.isnan(speed + speeds[0])
        if both.any(axis=1).sum() >= _FEWEST_RUNS:
            slope = np.clip((speeds[0][both].std() + 1e-6) / (speed[both].std() + 1e-6), 0.4, 2.5)
            scaling[model] = speeds[0][both].mean() - slope * speed[both].mean(), slope
        paired = ~np.isnan(speed + share)
        if paired.any(axis=1).sum() >= _FEWEST_RUNS:
            design = np.stack([np.ones(paired.sum()), speed[paired] - speed[paired].mean()], axis=1)
            errors[model, paired] = share[paired] - expit(design @ fit_logistic(design, share[paired], 1.0))
    return {"scaling": scaling, "covariance": _covariance(errors, lead_hours), "lead_hours": lead_hours}


def blend_models(blend: Arrays, winds: Floats, lead_hours: Floats) -> Blended:
    """winds (model, run, lead, 4). The wind is NaN where no model has one."""
    present = np.moveaxis(~np.isnan(winds[..., SPEED]), 0, -1)
    if len(winds) == 1:
        ones = np.ones(present.shape[:2])
        return Blended(winds[0, ..., :SPREAD], present.astype(np.float64), ones, 0 * ones)
    covariance = blend["covariance"][np.abs(blend["lead_hours"] - lead_hours[:, None]).argmin(axis=1)]
    patterns, pattern_of = np.unique(present @ 2 ** np.arange(len(winds)), return_inverse=True)
    at_hand = np.append(patterns, 2 ** len(winds) - 1)[:, None, None] >> np.arange(len(winds)) & 1 > 0
    by_pattern, variance = _least_variance(covariance, at_hand)
    cells = pattern_of.reshape(present.shape[:2]), np.arange(len(lead_hours))
    weights, error = by_pattern[cells], np.sqrt(variance / variance[-1])[cells]

    offset, slope = blend["scaling"].T[..., None, None]
    scaled = winds[..., :SPREAD] * slope[..., None]
    scaled[..., SPEED] = np.maximum(scaled[..., SPEED] + offset, 0)
    by_model = np.moveaxis(weights, -1, 0)
    shares = np.where(np.isnan(scaled), 0, by_model[..., None] + 1e-9)
    total = shares.sum(axis=0)
    wind = (shares * np.nan_to_num(scaled)).sum(axis=0) / np.where(total > 0, total, np.nan)
    disagreement = np.sqrt((by_model * np.nan_to_num(scaled[..., SPEED] - wind[..., SPEED]) ** 2).sum(axis=0))
    return Blended(wind, weights, error, disagreement)


def _least_variance(covariance: Floats, at_hand: Mask) -> tuple[Floats, Floats]:
    """(lead, model, model), (pattern, 1, model) -> weights (pattern, lead, model), and their variance."""
    count = covariance.shape[-1]
    active = np.broadcast_to(at_hand, (len(at_hand), len(covariance), count)).astype(bool)
    for _ in range(count):
        masked = np.where(active[..., None] & active[..., None, :], covariance, np.eye(count))
        solved = np.linalg.solve(masked, active[..., None].astype(np.float64))[..., 0]
        active &= (solved >= 0) | (solved > solved.min(axis=-1, keepdims=True))
    total = np.maximum(solved.sum(axis=-1), 1e-9)
    return solved / total[..., None], 1 / total


def _covariance(errors: Floats, lead_hours: Floats) -> Floats:
    """(lead, model, model) in units of the longest-known model's variance.

    Histories differ in length, so models are only ever compared on the periods that both have.
    """
    count, known = len(errors), ~np.isnan(errors)
    kernel = np.exp(-0.5 * ((lead_hours[:, None] - lead_hours) / _LEAD_WINDOW) ** 2) + 0.02
    runs = known.any(axis=2).sum(axis=1)
    size, correlation = np.ones((len(lead_hours), count)), np.tile(np.eye(count), (len(lead_hours), 1, 1))
    for one, other in combinations(range(count), 2):
        a, b = np.where(known[one] & known[other], errors[[one, other]], 0)
        aa, ab, bb = (kernel @ product.sum(axis=0) for product in (a * a, a * b, b * b))
        if not aa.min() * bb.min() > 0:
            aa, ab, bb = np.ones(1), np.full(1, _UNKNOWN_CORRELATION), np.ones(1)
        correlation[:, one, other] = correlation[:, other, one] = ab / np.sqrt(aa * bb)
        if runs.argmax() == one:
            size[:, other] = np.sqrt(bb / aa)
        elif runs.argmax() == other:
            size[:, one] = np.sqrt(aa / bb)
    # Pairwise estimates need not make a valid matrix.
    ridge = 0.01 + np.maximum(-np.linalg.eigvalsh(correlation)[:, :1], 0) + _DOUBT_RUNS / np.maximum(runs, 1)
    covariance: Floats = (correlation + ridge[..., None] * np.eye(count)) * size[..., None] * size[:, None]
    return covariance
