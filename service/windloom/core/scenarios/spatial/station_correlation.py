"""The correlation of residuals between stations."""

import numpy as np

from windloom.core.arrays import Floats

# Two stations need residuals on this many common days before their correlation counts.
MIN_COMMON_DAYS = 5
# A day's leads are worth about this many independent residuals, at most: 24 hours at 0.75 an hour.
_INDEPENDENT_PER_DAY = 4
# How far the true correlations of pairs are assumed to scatter about their mean, at least.
_LEAST_SCATTER = 0.05
_VALUES_AT_ONCE = 2_000_000  # bounds the memory


def station_correlation(residuals: Floats) -> tuple[Floats | None, list[int]]:
    """C_ij = r̄ + (r_ij - r̄) v / (v + (1 - r̄²)² / n_ij), an empirical Bayes estimate.

    r is the sample correlation on n independent values, r̄ its mean over all pairs, and v the variance of
    the true correlations. Shrinking toward zero is the usual choice, and would make every portfolio look
    safer than it is.

    Standardised residuals (station, day, lead) with NaN in gaps -> C (station, station), None if no pair
    has enough days; and the stations that have too few with any other.
    """
    stations = len(residuals)
    products, squares, size, days = (np.zeros((stations, stations), residuals.dtype) for _ in range(4))
    for part in np.array_split(residuals, residuals.size // _VALUES_AT_ONCE + 1, axis=1):
        known = ~np.isnan(part)
        values = np.where(known, part, 0).reshape(stations, -1)
        present = known.reshape(stations, -1).astype(part.dtype)
        by_day = np.asarray(known.any(axis=2), part.dtype)
        products += values @ values.T
        squares += (values * values) @ present.T
        size += present @ present.T
        days += by_day @ by_day.T
    squares *= squares.T.copy()
    usable = (days >= MIN_COMMON_DAYS) & (squares > 0)
    np.fill_diagonal(usable, False)
    unlearnt = np.flatnonzero(~usable.any(axis=1)).tolist()
    if not usable.any():
        return None, unlearnt
    np.minimum(days * _INDEPENDENT_PER_DAY, size, out=size)
    size *= usable
    np.divide(products, np.sqrt(squares), out=products, where=usable)
    del squares, days
    total = float(size.sum(dtype=np.float64))
    mean = float((products * size).sum(dtype=np.float64)) / total
    products -= mean
    noise = (1 - mean**2) ** 2 + 1e-12  # of a correlation from one value
    excess = float((products**2 * size).sum(dtype=np.float64)) - noise * int(usable.sum())
    size *= max(excess / total, _LEAST_SCATTER**2)
    correlation: Floats = mean + products * (size / (size + noise))
    np.fill_diagonal(correlation, 1)
    return correlation, unlearnt
