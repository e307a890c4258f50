"""How series behave in time: amplitude spectra, and correlation and covariance by lag."""

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.ensemble import lead_seconds
from windloom.times import HOUR

MAX_LAGS = 24


def even_stretch(lead_hours: Floats) -> slice:
    """The longest evenly spaced stretch of at least two leads; the earliest of equals."""
    steps = np.diff(lead_seconds(lead_hours))
    edges = np.flatnonzero(np.concatenate([[True], steps[1:] != steps[:-1], [True]]))
    longest = np.diff(edges).argmax()
    return slice(int(edges[longest]), int(edges[longest + 1]) + 1)


def amplitude_spectrum(series: Floats) -> Floats:
    """A_k = 2 |Σ_t x_t exp(-2πi k t / T)| / T, of the waves that fit k = 1, 2, ... times into the series.

    Evenly spaced series (..., lead) -> (..., lead // 2).
    """
    length = series.shape[-1]
    amplitude: Floats = 2 * np.abs(np.fft.rfft(series)[..., 1:]) / length
    if length % 2 == 0:
        amplitude[..., -1] /= 2  # the shortest wave has no mirror image
    return amplitude


def mean_by_lag(matrix: Floats, lead_hours: Floats) -> dict[float, float]:
    """The mean of a (lead, lead) matrix by lag in hours, for the shortest `MAX_LAGS` lags."""
    seconds = lead_seconds(lead_hours)
    lag = seconds - seconds[:, None]
    used = (lag > 0) & ~np.isnan(matrix)
    lags, group = np.unique(lag[used], return_inverse=True)
    means = np.bincount(group, matrix[used]) / np.bincount(group)
    return dict(zip((lags[:MAX_LAGS] / HOUR).tolist(), means[:MAX_LAGS].tolist(), strict=True))


def member_correlation(members: Floats) -> Floats:
    """The correlation between leads over `members` (member, lead); NaN at a lead without spread."""
    departure = members - members.mean(axis=0)
    length = np.linalg.norm(departure, axis=0)
    unit = departure / np.where(length > 1e-6, length, np.nan)
    return np.asarray(unit.T @ unit)


def covariance_parts(
    members: Floats, scenarios: Floats, observed: Floats, lead_hours: Floats
) -> dict[float, Floats]:
    """cov(x + c) = cov(x) + cov(c) + ε between leads, where c is each scenario less its raw member x.

    Section 4 of Ben Bouallègue et al. (2016), see docs/references.md. ε = cov(x, c) + cov(c, x). Over many
    cases the sum should match k = (y - m)(y - m)', the product of the errors of the scenarios' mean m.

    members and scenarios (member, lead), observed (lead,) -> cov(x), cov(c), ε and k, (4,), by lag from 0.
    """
    raw, corrections, whole = (
        np.atleast_2d(np.cov(values.T)) for values in (members, scenarios - members, scenarios)
    )
    error = observed - scenarios.mean(axis=0)
    terms = np.stack([raw, corrections, whole - raw - corrections, np.outer(error, error)])
    seconds = lead_seconds(lead_hours)
    lag = seconds - seconds[:, None]
    lags = np.unique(lag[lag >= 0])[: MAX_LAGS + 1]
    pairs = lag.reshape(-1, 1) == lags
    means = terms.reshape(4, -1) @ pairs / pairs.sum(axis=0)
    return dict(zip((lags / HOUR).tolist(), means.T, strict=True))
