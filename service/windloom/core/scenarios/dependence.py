"""The correlation between leads of the calibrated forecast's residuals, and of its members."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from windloom.core.arrays import Floats, Integers
from windloom.core.data.forecast import Forecast
from windloom.core.quantiles import HIGHEST_LEVEL, LOWEST_LEVEL
from windloom.core.scenarios.reordering import filled_members, reorder

# A pair of leads needs this many days to count as much as its lag's mean.
# Chosen on the earlier half of KMLB, and on simulations.
_LAG_FORM_DAYS = 60
# Without data, the correlation is 0.75 ** hours, within the paper's 0.6 to 0.8. That is worth ten pairs.
PRIOR_HOURLY_CORRELATION = 0.75
_PRIOR_PAIRS = 10


def residual_correlation(lead_hours: Floats, residuals: Floats) -> Floats:
    """The correlation of the standardised residuals, drawn toward a form that depends on the lag only.

    R_ij = (n_ij r_ij + 60 t(|h_i - h_j|)) / (n_ij + 60), where r is the sample correlation on n common
    days and t its mean at that lag. residuals (day, lead) with NaN in gaps -> float32 (lead, lead).
    """
    gaps = np.isnan(residuals)
    known = (~gaps).astype(np.float32)
    residuals = residuals.astype(np.float32).clip(-4, 4)
    residuals[gaps] = 0
    products, days = residuals.T @ residuals, known.T @ known
    size = np.sqrt((products.diagonal() + 1e-6) / (days.diagonal() + 1e-6))
    products /= size[:, None] * size

    lag_of, prior = _lags(lead_hours.astype(np.float64).tobytes())
    total = np.bincount(lag_of, products.ravel()) + prior
    lag_form = (total / (np.bincount(lag_of, days.ravel()) + _PRIOR_PAIRS))[lag_of].reshape(days.shape)
    correlation = ((products + _LAG_FORM_DAYS * lag_form) / (days + _LAG_FORM_DAYS)).clip(-1, 1)
    # After n days, about one part in n + 1 of the variance is error in the fit, which all leads share.
    correlation += (1 - correlation) / (np.count_nonzero(~gaps.all(axis=1)) + 1)
    np.fill_diagonal(correlation, 1)
    return correlation.astype(np.float32)


@lru_cache(maxsize=32)
def _lags(packed_hours: bytes) -> tuple[Integers, Floats]:
    """The number of each pair's lag, and the prior's sum of products at each lag. A fleet shares these."""
    hours = np.frombuffer(packed_hours)
    lags, lag_of = np.unique(np.abs(hours[:, None] - hours).ravel(), return_inverse=True)
    return lag_of, _PRIOR_PAIRS * PRIOR_HOURLY_CORRELATION**lags


def order_levels(count: int) -> Floats:
    """(n - 3/8) / (N + 1/4), where the sorted values of a normal sample are expected to lie. Blom (1958).

    They reach further into the tails than n / (N + 1), whose values have too little variance for ramps.
    """
    return np.clip((np.arange(1, count + 1) - 0.375) / (count + 0.25), LOWEST_LEVEL, HIGHEST_LEVEL)


def member_scores(forecast: Forecast) -> Floats:
    """The members' ranks as normal scores, (lead, member), scaled so that row products are correlations."""
    scores = ndtri(order_levels(forecast.raw.shape[1]))
    return reorder(scores / (np.linalg.norm(scores) or 1), filled_members(forecast.raw, forecast.lead_hours))


def learnt_correlation(forecast: Forecast) -> Floats:
    """The residual correlation, and that of the `member_scores` wherever a lead is not calibrated.

    The result need not be positive definite.
    """
    calibrated = forecast.parameters["calibrated"]
    correlation: Floats = forecast.parameters["residual_correlation"].astype(np.float64)
    if not calibrated.all():
        members = member_scores(forecast)
        correlation = np.where(np.outer(calibrated, calibrated), correlation, members @ members.T)
    np.fill_diagonal(correlation, 1)
    return correlation
