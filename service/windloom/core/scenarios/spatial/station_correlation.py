"""The correlation of residuals between stations."""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats

# Two stations need residuals on this many common days before their correlation counts.
MIN_COMMON_DAYS = 5
# A day's leads are worth about this many independent residuals, at most: 24 hours at 0.75 an hour.
_INDEPENDENT_PER_DAY = 4
# How far the true correlations of pairs are assumed to scatter about their mean, at least.
_LEAST_SCATTER = 0.05
_STATIONS_AT_ONCE = 200  # bounds the memory


def station_correlation(residuals: Floats) -> tuple[Floats | None, list[int]]:
    """C_ij = r̄ + (r_ij - r̄) v / (v + (1 - r̄²)² / n_ij), an empirical Bayes estimate.

    r is the sample correlation on n independent values, r̄ its mean over all pairs, and v the variance of
    the true correlations. Shrinking toward zero is the usual choice, and would make every portfolio look
    safer than it is.

    Standardised residuals (station, day, lead) with NaN in gaps -> C (station, station), None if no pair
    has enough days; and the stations that have too few with any other.
    """
    stations = len(residuals)
    blocks = [slice(first, first + _STATIONS_AT_ONCE) for first in range(0, stations, _STATIONS_AT_ONCE)]
    sample, size = (np.zeros((stations, stations), residuals.dtype) for _ in range(2))
    for number, rows in enumerate(blocks):
        own = _Block.of(residuals[rows])
        for columns in blocks[number:]:
            for whole, part in zip((sample, size), own.against(_Block.of(residuals[columns])), strict=True):
                whole[rows, columns], whole[columns, rows] = part, part.T
    np.fill_diagonal(size, 0)
    unlearnt = np.flatnonzero(~size.any(axis=1)).tolist()
    if len(unlearnt) == stations:
        return None, unlearnt
    total = float(size.sum(dtype=np.float64))
    mean = float(np.vecdot(sample, size).sum(dtype=np.float64)) / total
    sample -= mean
    noise = (1 - mean**2) ** 2 + 1e-12  # of a correlation from one value
    squares = sum(float(np.vdot(sample[rows] ** 2, size[rows])) for rows in blocks)
    scatter = max((squares - noise * int(np.count_nonzero(size))) / total, _LEAST_SCATTER**2)
    for rows in blocks:
        sample[rows] = mean + sample[rows] * scatter * size[rows] / (scatter * size[rows] + noise)
    np.fill_diagonal(sample, 1)
    return sample, unlearnt


class _Block(NamedTuple):
    values: Floats  # (station, day and lead), zero in gaps
    known: Floats  # the same, 1 or 0
    known_days: Floats  # (station, day)

    @classmethod
    def of(cls, residuals: Floats) -> "_Block":
        known = ~np.isnan(residuals)
        parts = np.where(known, residuals, 0), known, known.any(axis=2)
        return cls(*(np.asarray(part, residuals.dtype).reshape(len(residuals), -1) for part in parts))

    def against(self, other: "_Block") -> tuple[Floats, Floats]:
        """r and n of each pair, on the values that both have. Both are zero with too few days."""
        squares = (self.values**2 @ other.known.T) * (self.known @ (other.values**2).T)
        days = self.known_days @ other.known_days.T
        usable = (days >= MIN_COMMON_DAYS) & (squares > 0)
        sample = self.values @ other.values.T / np.sqrt(np.where(usable, squares, np.inf))
        return sample, np.minimum(days * _INDEPENDENT_PER_DAY, self.known @ other.known.T) * usable
