"""Learns a farm's `Persistence` when its forecast is issued, by updating its past forecasts."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from windloom.core.arrays import Floats
from windloom.core.scenarios.updates.autocorrelation import Autocorrelation
from windloom.core.scenarios.updates.kriging import krige
from windloom.core.scenarios.updates.normal_scores import values_at
from windloom.core.scenarios.updates.persistence import (
    VOLATILITY_WEIGHTS,
    Moments,
    Persistence,
    Terms,
    blend,
    to_angle,
)

_DAYS = 120  # about a season
_CUTOFFS = 10  # at most, in each past run's first day
_STEPS = (1, 3)  # leads ahead
_PRIOR_CASES = 100  # what the defaults are worth; with fewer cases than that, nothing is learnt
_SCORES = ndtri(np.array([0.1, 0.5, 0.9]))
_MOST_VARIANCE = (0.85, 0.9)  # leaves the widening room to fade


class _Cases(NamedTuple):
    angle: Floats  # observed
    variance: Floats
    kriged: Floats  # (case, 3) at `_SCORES`
    terms: Terms


def learn_persistence(
    lead_hours: Floats, curves: Floats, observed: Floats, scores: Floats, autocorrelation: Autocorrelation
) -> Persistence:
    """a and b are least-squares fits one lead ahead, and each widening makes the 10-90% interval hold 80%.

    curves (day, lead, score) and observed (day, lead) in shares of capacity, and the observed normal
    scores (day, lead). The newest day is first, and gaps are NaN.
    """
    days, default = min(len(curves), len(observed), _DAYS), Persistence()
    near, far = _replay(lead_hours, curves[:days], observed[:days], scores[:days], autocorrelation)
    if near is None or far is None:
        return default
    weight = len(near.angle) / (len(near.angle) + _PRIOR_CASES)
    predictors = np.column_stack([near.terms.carried, near.terms.curvature])
    fitted = np.linalg.lstsq(predictors, near.angle - near.terms.mean)[0].clip([0.5, 0], [1.25, 0.5])
    learnt = Persistence(*(weight * fitted + (1 - weight) * np.array(default[:2])))
    widenings = (
        (min(float(cases.variance.mean()), most), 1 + weight * (_widening(cases, learnt) - 1))
        for cases, most in zip((near, far), _MOST_VARIANCE, strict=True)
    )
    return Persistence(*learnt[:2], *next(widenings), *next(widenings))


def _replay(
    lead_hours: Floats, curves: Floats, observed: Floats, scores: Floats, autocorrelation: Autocorrelation
) -> list[_Cases | None]:
    """The cases at each of the `_STEPS` ahead, or None where there are too few."""
    known = len(VOLATILITY_WEIGHTS) + 1
    last = min(int(np.searchsorted(lead_hours, 24, side="right")), len(lead_hours) - max(_STEPS))
    if last < known or not len(curves):
        return [None] * len(_STEPS)
    moments, angles = Moments.of(lead_hours, curves), to_angle(observed.clip(0, 1))
    rows: list[list[Floats]] = [[] for _ in _STEPS]
    for cutoff in range(known, last + 1, -(-(last + 1 - known) // _CUTOFFS)):
        seen, leads = slice(cutoff - known, cutoff), slice(cutoff - known, cutoff + max(_STEPS))
        kriging = krige(lead_hours[leads], lead_hours[seen], autocorrelation)
        terms = Terms.of(Moments(*(each[:, leads] for each in moments)), angles[:, seen], kriging)
        for own, step in zip(rows, _STEPS, strict=True):
            at, lead = known - 1 + step, cutoff - 1 + step
            mean, variance = scores[:, seen] @ kriging.gain[at], np.full(len(curves), kriging.variance[at])
            kriged = values_at(curves[:, lead], np.nan_to_num(mean)[:, None] + np.sqrt(variance[0]) * _SCORES)
            own.append(np.column_stack([angles[:, lead], variance, kriged, *(t[:, at] for t in terms), mean]))
    tables = (table[np.isfinite(table).all(axis=1)] for table in map(np.concatenate, rows))
    return [
        _Cases(table[:, 0], table[:, 1], table[:, 2:5], Terms(*table[:, 5:9].T))
        if len(table) >= _PRIOR_CASES
        else None
        for table in tables
    ]


def _widening(cases: _Cases, learnt: Persistence) -> float:
    low, median, high = blend(cases.terms, cases.kriged, _SCORES, cases.variance, learnt).T
    error = cases.angle - median
    needed = error / np.where(error > 0, np.maximum(high - median, 1e-9), np.minimum(low - median, -1e-9))
    # A median beyond an atom covers a reading on it.
    needed[((cases.angle <= 0) & (error > 0)) | ((cases.angle >= np.pi / 2) & (error < 0))] = 0
    return float(np.clip(np.quantile(needed, 0.8), 0.5, 2))
