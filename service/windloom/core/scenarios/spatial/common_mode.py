"""The stations' mean score, which decides how wide their sum is.

A correlation between stations at equal times misses two things about it. It lasts longer than one
station's score, since an error reaches one farm after another; and its tails are heavier than normal,
since the farms are badly wrong together. Both are learnt from its own past.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from windloom.core.arrays import Floats, Integers
from windloom.core.quantiles import member_levels
from windloom.core.scenarios.dependence import order_levels
from windloom.core.scenarios.reordering import rank_scores, reorder

_PRIOR_DAYS = 20  # with this many days, the past counts as much as the template and the normal shape
_SMOOTHING_HOURS = 4  # about how long an error lasts
_SMOOTHING_WEIGHTS = np.linspace(-0.5, 1, 31)  # below zero, the mean gets rougher
# Ranking N values loses about this many parts in N of a weak correlation. Measured on normal samples.
_RANKING_LOSS = 2.6
_MOST_MADE_UP = 64  # with more scenarios the loss is 0.01 or less


class CommonMode(NamedTuple):
    """Of the mean over stations, m, of their standardised residuals."""

    loadings: Floats  # (station,) the slope of each station's score on m
    variance: float
    past: Floats  # (day, time) m at unit variance, NaN in gaps

    @classmethod
    def learn(cls, residuals: Floats, correlation: Floats) -> "CommonMode":
        """residuals (station, day, time) with NaN in gaps, and their (station, station) correlation."""
        total, count = np.zeros((2, *residuals.shape[1:]))
        for own in residuals:
            known = ~np.isnan(own)
            total += np.where(known, own, 0)
            count += known
        # The mean of a few stations behaves like a station, not like the portfolio.
        past = total / np.where(count >= max(count.max() / 2, 1), count, np.nan)
        variance = max(float(correlation.mean(dtype=np.float64)), 0.1 / len(correlation))
        return cls(correlation.mean(axis=1) / variance, variance, past / np.sqrt(np.nanmean(past**2) + 1e-12))

    def impose(self, template: Floats, hours: Floats, learnt_at: Integers) -> None:
        """z_s += loading_s (m* - m), in place, on normal scores (station, time, scenario) at `hours`.

        m* is m, smoothed until it persists over the times `learnt_at` as the past does, and then given the
        past's quantiles at the levels n / (N + 1). So the sum has no sampling noise in its width either.
        """
        mean = template.mean(axis=0, dtype=np.float64)
        days = int((~np.isnan(self.past)).any(axis=1).sum())
        weight = days / (days + _PRIOR_DAYS)
        levels = member_levels(mean.shape[1])
        lost = _RANKING_LOSS / len(levels) if len(levels) <= _MOST_MADE_UP else 0
        spread = np.sqrt(self.variance + lost * max(self.variance - 1 / len(template), 0))
        if not lost:
            # The stations' values are then at Blom's levels, and their sum is read at n / (N + 1).
            spread *= ndtri(0.9) / np.interp(0.9, levels, ndtri(order_levels(len(levels))))
        quantiles = spread * (weight * np.nanquantile(self.past, levels) + (1 - weight) * ndtri(levels))

        kernel = np.exp(-np.abs(hours[:, None] - hours) / _SMOOTHING_HOURS)
        smooth = (kernel / kernel.sum(axis=1, keepdims=True)) @ mean
        candidates = (
            reorder(quantiles, _evenly_spread_in_total(mean + share * (smooth - mean), learnt_at))
            for share in _SMOOTHING_WEIGHTS
        )
        own, past = _persistence(mean[learnt_at]), _persistence(self.past.T)
        target = (own + weight * (past - own)) * (1 + lost)
        change = min(candidates, key=lambda each: abs(_persistence(each[learnt_at]) - target)) - mean
        for own_scores, loading in zip(template, self.loadings, strict=True):
            own_scores += loading * change


def _evenly_spread_in_total(series: Floats, times: Integers) -> Floats:
    """(time, scenario) values, shifted so that their means over the `times` are normal quantiles."""
    totals = series[times].mean(axis=0)
    scores = rank_scores(totals)
    return np.asarray(series + scores * totals.std() / scores.std() - totals)


def _persistence(series: Floats) -> float:
    """The mean correlation between the times of (time, case) values: the variance of their mean in time."""
    known = (~np.isnan(series)).astype(np.float64)
    values = np.nan_to_num(series)
    values = values / np.sqrt((values**2).sum(axis=1) / np.maximum(known.sum(axis=1), 1) + 1e-12)[:, None]
    return float((values.sum(axis=0) ** 2).sum() / max((known.sum(axis=0) ** 2).sum(), 1))
