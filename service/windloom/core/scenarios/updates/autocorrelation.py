"""The residuals' correlation as a function of the lag, so that a reading may lie at any time."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.scenarios.dependence import PRIOR_HOURLY_CORRELATION

_SLOW_HOURS = 30  # the reach of errors that last the day, such as an unreported outage
_FITTED_LAGS = 48  # the shortest ones
# The candidates. They are close enough to match a lag-1 correlation to about 0.01.
_HOURS, _SHAPES, _SLOW_SHARES = (
    axis.ravel()
    for axis in np.meshgrid(
        np.geomspace(0.3, 48, 48), [0.7, 0.85, 1, 1.15, 1.3, 1.5], [0, 0.05, 0.1, 0.2, 0.35]
    )
)
# Leads that are far apart do not show the shape at short lags. This slight cost then makes it exponential.
_SHAPE_COST = 1e-3


class Autocorrelation(NamedTuple):
    """r(τ) = (1 - w) exp(-(|τ| / hours)^shape) + w max(1 - |τ| / 30 h, 0), with w the `slow_share`.

    Both parts are positive definite at any set of times, and fade to zero.
    """

    hours: float | Floats
    shape: float | Floats = 1.0
    slow_share: float | Floats = 0.0

    def __call__(self, lag_hours: Floats) -> Floats:
        lag = np.abs(lag_hours)
        fast, slow = np.exp(-((lag / self.hours) ** self.shape)), np.maximum(1 - lag / _SLOW_HOURS, 0)
        return np.asarray(fast + self.slow_share * (slow - fast))


def fit_autocorrelation(lead_hours: Floats, correlation: Floats, calibrated: Mask) -> Autocorrelation:
    """The candidate closest to the (lead, lead) `correlation` of the `calibrated` leads.

    It minimises Σ_k (artanh r(τ_k) - artanh r̄_k)² / k, where r̄_k is the mean correlation at the
    k-th shortest lag. A search of fixed candidates takes microseconds, and cannot fail to converge.
    """
    if not calibrated.all():
        lead_hours, correlation = lead_hours[calibrated], correlation[np.ix_(calibrated, calibrated)]
    if len(lead_hours) < 2:
        return Autocorrelation(-1 / np.log(PRIOR_HOURLY_CORRELATION))
    pairs, lag_of, counts, slopes, offsets = _candidates(lead_hours.astype(np.float64).tobytes())
    mean = np.bincount(lag_of, correlation.take(pairs)) / counts
    best = (offsets - slopes @ np.arctanh(mean.clip(-0.999, 0.999))).argmin()
    return Autocorrelation(float(_HOURS[best]), float(_SHAPES[best]), float(_SLOW_SHARES[best]))


@lru_cache(maxsize=32)
def _candidates(packed_hours: bytes) -> tuple[Integers, Integers, Integers, Floats, Floats]:
    """The pairs of leads, their lag's number, each lag's pair count, and the cost's linear form."""
    hours = np.frombuffer(packed_hours)
    lags = np.round(hours[:, None] - hours, 6).ravel()
    fitted = np.unique(lags[lags > 0])[:_FITTED_LAGS]
    pairs = np.flatnonzero((lags > 0) & (lags <= fitted[-1]))
    lag_of = np.searchsorted(fitted, lags[pairs])
    values = np.arctanh(Autocorrelation(_HOURS, _SHAPES, _SLOW_SHARES)(fitted[:, None])).T
    weighted = values / np.arange(1, len(fitted) + 1)
    offsets = (weighted * values).sum(axis=1) + _SHAPE_COST * ((_SHAPES - 1) ** 2 + _SLOW_SHARES)
    return pairs, lag_of, np.bincount(lag_of), 2 * weighted, offsets
