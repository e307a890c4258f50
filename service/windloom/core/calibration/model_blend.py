"""Blends the calibrated forecasts of several weather models, one after the other.

Each step weighs the blend so far against one more model, on the past days that both have. So models may
differ in their length of history, and one that is missing today simply has no step.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Mask
from windloom.core.calibration.fit import Fit, Hindcast
from windloom.core.calibration.speed.emos import HALF_LIFE_DAYS
from windloom.core.calibration.speed.pooled_regression import independence
from windloom.core.quantiles import CURVE_SCORES, centre_and_deviation
from windloom.core.training.case import Case

# These were set by reasoning and checked on simulations only: no real data with two models was at hand.
MIN_COMMON_DAYS = 7
SMOOTHING_HOURS = 6.0  # leads share their weights over about this time; less would make 45 days too few
DOUBT = 2.0  # a weight within √2 standard errors of zero is zero, so that a useless model stays out
SMALLEST_DISAGREEMENT = 0.5  # of the error; leads where the models are alike say little about weights
PRIOR_PAIRS = 3.0  # what the assumption that blending narrows nothing is worth
DISAGREEMENT_SHARE = 0.2  # of an even blend's variance, the part that follows today's disagreement


class _Component(NamedTuple):
    """A model's forecast on all of the blend's leads and days."""

    calibrated: Mask
    curves: Floats
    hindcast: Hindcast


def blend_models(cases: Sequence[Case], fits: Sequence[Fit]) -> tuple[Fit, Floats]:
    """One fit on the leads and days of the first case, and each model's weight in it, (model, lead)."""
    hours, days = cases[0].lead_hours, max(len(case.errors) for case in cases)
    components = [_on_grid(case, fit, hours, days) for case, fit in zip(cases, fits, strict=True)]
    blend, weights = components[0], np.zeros((len(fits), len(hours)))
    weights[0] = 1
    for index in sorted(range(1, len(fits)), key=lambda index: -fits[index].counts.sum()):
        blend, weight = _add(blend, components[index], hours)
        weights *= 1 - weight
        weights[index] = weight
    if not weights[1:].any():
        return fits[0], weights
    residuals = (blend.hindcast.errors / blend.hindcast.deviation)[: len(cases[0].errors)]
    return replace(fits[0], calibrated=blend.calibrated, curves=blend.curves, residuals=residuals), weights


def _add(first: _Component, second: _Component, hours: Floats) -> tuple[_Component, Floats]:
    """The blend with the median (1 - w) m₁ + w m₂, and w, (lead,).

    With errors e and d = e₁ - e₂, least squares gives ŵ = ⟨e₁ d⟩ / ⟨d²⟩ (Bates and Granger 1969), and
    w = ŵ - 2 Var(ŵ) / ŵ within [0, 1]. The spread is the weighted mean of both, times k √(1 - g + g D).
    k² is the share of the variance that blending left in the past, D is today's squared disagreement over
    its usual value, and g = 0.2 x 4 w (1 - w). ⟨⟩ is a mean over the common days and the nearby leads.
    """
    (errors_1, deviation_1), (errors_2, deviation_2) = first.hindcast, second.hindcast
    common = ~np.isnan(errors_1 + errors_2)
    compared = common.sum(axis=0) >= MIN_COMMON_DAYS
    common &= compared
    fading = common * 0.5 ** (np.arange(len(common))[:, None] / HALF_LIFE_DAYS)
    kernel = np.exp(-np.abs(hours[:, None] - hours) / SMOOTHING_HOURS)
    pairs = kernel @ (fading.sum(axis=0) * independence(hours, compared)) + 1e-9

    def mean(values: Floats) -> Floats:
        sums = kernel @ np.where(common, fading * values, 0).sum(axis=0)
        means: Floats = sums / (kernel @ fading.sum(axis=0) + 1e-9) + 1e-9
        return means

    # In units of each lead's usual disagreement, so that all leads have the same say.
    unit = np.sqrt(np.nansum((errors_1 - errors_2) ** 2 * fading, axis=0) / (fading.sum(axis=0) + 1e-9))
    unit = np.maximum(unit, SMALLEST_DISAGREEMENT * deviation_1)
    own, gap = errors_1 / unit, (errors_1 - errors_2) / unit
    estimate = np.maximum(mean(own * gap) / mean(gap**2), 1e-9)
    noise = np.maximum(mean(own**2) / mean(gap**2) - estimate**2, 0) / pairs
    weight = np.clip(estimate - DOUBT * noise / estimate, 0, 1) * (compared & second.calibrated)
    weight[second.calibrated & ~first.calibrated] = 1

    errors, deviation = _between(errors_1, errors_2, weight), _between(deviation_1, deviation_2, weight)
    before = mean(_between((errors_1 / deviation_1) ** 2, (errors_2 / deviation_2) ** 2, weight))
    kept = (pairs * mean((errors / deviation) ** 2) / before + PRIOR_PAIRS) / (pairs + PRIOR_PAIRS)
    narrowing = np.where((weight > 0) & (weight < 1), np.sqrt(kept), 1)

    curves = _between(first.curves, second.curves, weight[:, None])
    median, spread = centre_and_deviation(curves)
    apart = (centre_and_deviation(first.curves)[0] - centre_and_deviation(second.curves)[0]) / (spread + 1e-6)
    disagreement = apart**2 / (mean(((errors_1 - errors_2) / deviation) ** 2) + 0.1)
    widening = np.sqrt(1 + DISAGREEMENT_SHARE * 4 * weight * (1 - weight) * (disagreement - 1))
    curves = median[:, None] + (narrowing * widening)[:, None] * (curves - median[:, None])

    # On a day that lacks one of the two, the other stands alone, unless it has no share at all.
    alone = np.isnan(errors_1) & (weight > 0)
    hindcast = Hindcast(
        np.where(common, errors, np.where(alone, errors_2, errors_1)),
        np.where(common, narrowing * deviation, np.where(alone, deviation_2, deviation_1)),
    )
    return _Component(first.calibrated | second.calibrated, curves, hindcast), weight


def _between(first: Floats, second: Floats, weight: Floats) -> Floats:
    return (1 - weight) * first + weight * second


def _on_grid(case: Case, fit: Fit, hours: Floats, days: int) -> _Component:
    calibrated, curves = np.zeros(len(hours), bool), np.zeros((len(hours), len(CURVE_SCORES)))
    past = np.full((2, days, len(hours)), np.nan)
    _, here, there = np.intersect1d(hours, case.lead_hours, assume_unique=True, return_indices=True)
    calibrated[here], curves[here] = fit.calibrated[there], fit.curves[there]
    if fit.hindcast is not None:
        past[:, : len(case.errors), here] = np.stack(fit.hindcast)[..., there]
    return _Component(calibrated, curves, Hindcast(*past))


def template_members(cases: Sequence[Case]) -> Floats:
    """The members that order the scenarios, (lead, member): the first case's, unless it has only one.

    Then they are the largest ensemble's. Beyond its range, its members keep their departures from its mean
    at its nearest lead, around the first case's run.
    """
    first, largest = cases[0], max(cases, key=lambda case: case.raw.shape[1])
    if first.raw.shape[1] > 1 or largest is first:
        return first.raw
    distance = np.abs(first.lead_hours[:, None] - largest.lead_hours)
    members = largest.raw[distance.argmin(axis=1)]
    moved = np.maximum(members - np.nanmean(members, axis=1, keepdims=True) + first.raw, 0)
    template: Floats = np.where(distance.min(axis=1, keepdims=True) > 0, moved, members)
    return template
