"""The block bootstrap over whole days. Efron and Tibshirani (1986), see docs/references.md.

The cases of one day share their weather, at every station, so they are drawn together.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.times import DAY

_SAMPLES = 500  # as in the d-ECC paper
_CONFIDENCE = 0.95
# Resampling a handful of days says nothing about the next ones.
MIN_DAYS = 7


@dataclass(frozen=True)
class Interval:
    """A mean with its 95% interval. The ends are NaN with fewer than `MIN_DAYS` days."""

    mean: float
    low: float
    high: float


@lru_cache(maxsize=4)
def day_weights(days: int) -> Floats:
    """How often each day is drawn in each sample, (sample, day). Every call gives the same draws."""
    return np.random.default_rng(0).multinomial(days, np.full(days, 1 / days), _SAMPLES).astype(np.float64)


def resampled_means(totals: Floats, counts: Floats) -> Floats:
    """The mean over cases in each sample, (sample,), from each day's total and number of cases.

    That is Σ w_d total_d / Σ w_d count_d, where day d is drawn w_d times. Days without a case are not drawn.
    With fewer than `MIN_DAYS` others the result is all NaN.
    """
    used = counts > 0
    if used.sum() < MIN_DAYS:
        return np.full(_SAMPLES, np.nan)
    weights = day_weights(int(used.sum()))
    return weights @ totals[used] / (weights @ counts[used])


def mean_interval(totals: Floats, counts: Floats) -> Interval:
    """The mean over cases and its interval, from each day's total and number of cases, both (day,)."""
    tail = (1 - _CONFIDENCE) / 2
    low, high = np.quantile(resampled_means(totals, counts), [tail, 1 - tail]).tolist()
    return Interval(float(totals.sum() / counts.sum()) if counts.any() else np.nan, low, high)


def paired_difference(
    first: Floats, second: Floats, init_times: Integers, weights: Floats | None = None
) -> Interval:
    """The weighted mean of `first - second` with its interval; all four are (case,).

    Cases are grouped by the UTC day of their start. One that is NaN on either side is left out.
    """
    difference = np.asarray(first, np.float64) - np.asarray(second, np.float64)
    known = ~np.isnan(difference)
    _, day = np.unique(np.asarray(init_times)[known] // DAY, return_inverse=True)
    shares = np.ones(len(day)) if weights is None else weights[known]
    totals = np.bincount(day, shares * difference[known]).astype(np.float64)
    return mean_interval(totals, np.bincount(day, shares).astype(np.float64))
