"""What the other stations' latest surprise says about one station."""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.scenarios.spatial.alignment import Alignment
from windloom.core.scenarios.spatial.station_correlation import MIN_COMMON_DAYS
from windloom.core.scenarios.updates.kriging import Kriging

# The correlations are estimates, and need not fit together. This bounds what the signal may explain.
_MOST_EXPLAINED = 0.8
_FRESH_HOURS = 1  # a reading this much older than the newest one still counts as simultaneous
_MOST_INFORMANTS, _LEADS = 128, 24  # bound the time and memory
_PRIOR_PAIRS = 50  # of zero correlation at each lag, so that the long lags, which have few pairs, fade


class RegionalSignal(NamedTuple):
    """A weighted mean g of the other stations' normal scores at one time, scaled to unit variance."""

    value: float
    hours: Floats  # (time,) as leads of this station
    correlation: Floats  # (time,) of g with this station's score at those leads

    def effect(
        self, lead_hours: Floats, reading_hours: Floats, scores: Floats, kriging: Kriging
    ) -> tuple[Floats, Floats]:
        """The mean p e and standard deviation √(1 - p²) of each lead's score under its own update.

        e is the standardised part of g that the station's own `scores` do not explain, and p (lead,) is
        the partial correlation of g with the lead, given those scores.
        """
        at_leads, at_readings = (
            np.interp(hours, self.hours, self.correlation, 0, 0) for hours in (lead_hours, reading_hours)
        )
        weights = np.linalg.solve(kriging.covariance, at_readings)
        spread = np.sqrt(max(1 - float(weights @ at_readings), 1 - _MOST_EXPLAINED))
        partial = (at_leads - kriging.gain @ at_readings) / (spread * np.sqrt(kriging.variance + 1e-6))
        partial = partial.clip(-np.sqrt(_MOST_EXPLAINED), np.sqrt(_MOST_EXPLAINED))
        return partial * (self.value - weights @ scores) / spread, np.sqrt(1 - partial**2)


def regional_signals(alignment: Alignment, hours: Floats, scores: Floats) -> list[RegionalSignal | None]:
    """Each station's signal, from the `scores` (station,) of their last readings at `hours`; NaN for none.

    An informant weighs max(r, 0)², with r its correlation with the station. The weights are learnt on every
    other day, and the signal's correlation at each lag on the days between, so that chance is not believed.
    """
    signals: list[RegionalSignal | None] = [None] * len(hours)
    if len(hours) < 2 or np.isnan(hours).all() or not len(alignment.common):
        return signals
    now = float(np.nanmax(hours))
    informants = np.flatnonzero(hours >= now - _FRESH_HOURS)
    informants = informants[:: -(-len(informants) // _MOST_INFORMANTS)]
    first = max(
        min(int(np.searchsorted(alignment.common, now)), len(alignment.common) - _LEADS // 2) - _LEADS // 2, 0
    )
    part = slice(first, first + _LEADS)
    times, residuals = alignment.common[part], alignment.residuals(part)
    known = ~np.isnan(residuals)
    np.nan_to_num(residuals, copy=False)

    even, seen = (array[:, ::2].reshape(len(hours), -1) for array in (residuals, known))
    weights = np.maximum(even @ even[informants].T / np.maximum(seen.sum(axis=1, keepdims=True), 1), 0) ** 2
    weights[informants, np.arange(len(informants))] = 0
    others, others_known = residuals[informants, 1::2], known[informants, 1::2].astype(np.float32)
    lags, lag_of = np.unique(np.round(times[:, None] - times, 6).ravel(), return_inverse=True)
    for station, weight in enumerate(weights):
        if not weight.any():
            continue
        # Only the past times at which most of the weight was measured are like today.
        like_today = np.tensordot(weight, others_known, 1) > weight.sum() / 2
        past = np.tensordot(weight, others, 1) * like_today
        own, own_known = residuals[station, 1::2], known[station, 1::2]
        days = int((own_known & like_today).any(axis=1).sum())
        if days < MIN_COMMON_DAYS or not past.any():
            continue
        spread = np.sqrt((past**2).sum() / like_today.sum())
        products = np.bincount(lag_of, (own.T @ past).ravel()) / spread
        pairs = np.bincount(lag_of, (own_known.T.astype(np.float32) @ like_today).ravel())
        correlation = products / (pairs + _PRIOR_PAIRS)
        age = alignment.pasts[station].lead_hours[0] - alignment.hours[station][0]
        signals[station] = RegionalSignal(
            float(weight @ scores[informants] / spread), now + age + lags, correlation
        )
    return signals
