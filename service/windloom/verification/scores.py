"""Proper scores for scenarios. Lower is better. A NaN in the input gives NaN."""

from functools import lru_cache

import numpy as np

from windloom.core.arrays import Floats, Integers

# Differences held at once; 1,000 scenarios by 1,000 leads would otherwise take gigabytes.
_MAX_DIFFERENCES = 2**20


def crps(scenarios: Floats, observed: Floats) -> Floats:
    """mean |x - y| - mean |x - x'| / 2, for `scenarios` (scenario, ...) and `observed` (...).

    >>> float(crps(np.array([1.0, 3.0]), np.array(2.0)))
    0.5
    """
    count = len(scenarios)
    error = np.sort(scenarios, axis=0).T - np.asarray(observed).T[..., None]
    score: Floats = np.abs(error).sum(axis=-1) / count - error @ np.arange(1 - count, count, 2) / count**2
    return score.T


def energy_score(scenarios: Floats, observed: Floats) -> float:
    """The CRPS with Euclidean distances between series, for (scenario, lead) and (lead,)."""
    from scipy.spatial.distance import pdist  # slow to load, and many cycles score nothing

    count = len(scenarios)
    distance = np.sqrt(((scenarios - observed) ** 2).sum(axis=1))
    return float(distance.sum() / count - pdist(scenarios).sum() / count**2)


def variogram_score(scenarios: Floats, observed: Floats, *, order: float) -> float:
    """Sum over leads i != j of (|y_i - y_j|^p - mean |x_i - x_j|^p)^2 / (i - j)^2, with p = `order`.

    `scenarios` is (scenario, lead) and `observed` (lead,). i and j are positions, not hours.
    """
    count = len(scenarios)
    series = np.concatenate([scenarios.T, observed[:, None]], axis=1)
    against_mean = np.full(count + 1, -1 / count)
    against_mean[-1] = 1
    earlier, later = _pairs(len(observed))
    step, total = max(_MAX_DIFFERENCES // count, 1), 0.0
    for start in range(0, len(earlier), step):
        i, j = earlier[start : start + step], later[start : start + step]
        mismatch = np.abs(series.take(i, axis=0) - series.take(j, axis=0)) ** order @ against_mean / (j - i)
        total += float(mismatch @ mismatch)
    return 2 * total


def pinball_loss(error: Floats, level: float) -> Floats:
    """The quantile score at `level`, where `error` is the observation minus the quantile."""
    loss: Floats = np.maximum(level * error, (level - 1) * error)
    return loss


@lru_cache(maxsize=32)
def _pairs(leads: int) -> tuple[Integers, Integers]:
    earlier, later = np.triu_indices(leads, 1)
    return earlier, later
