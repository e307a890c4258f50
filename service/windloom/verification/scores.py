"""Proper scores. Lower is better, and NaN stays NaN. The sources are in docs/references.md.

x and x' are scenarios, y is the observation, and a mean is over all scenarios or all ordered pairs.
"""

from functools import lru_cache

import numpy as np

from windloom.core.arrays import Floats, Integers

# Differences held at once. This many stay in the processor's cache, and bound the memory.
_MAX_DIFFERENCES = 2**16


def crps(scenarios: Floats, observed: Floats) -> Floats:
    """Continuous ranked probability score, mean |x - y| - mean |x - x'| / 2. Gneiting and Raftery (2007).

    scenarios (scenario, ...), observed (...) -> (...). Over the sorted x_1..x_N, the second term is
    Σ (2n - N - 1) x_n / N².

    >>> float(crps(np.array([1.0, 3.0]), np.array(2.0)))
    0.5
    """
    count = len(scenarios)
    error = np.ascontiguousarray(np.moveaxis(scenarios - observed, 0, -1))
    error.sort()
    score: Floats = (
        np.abs(error) @ np.full(count, 1 / count) - error @ np.arange(1 - count, count, 2) / count**2
    )
    return score


def energy_score(scenarios: Floats, observed: Floats) -> Floats:
    """mean ‖x - y‖ - mean ‖x - x'‖ / 2, with Euclidean norms over the leads. Gneiting and Raftery (2007).

    scenarios (..., scenario, lead), observed (..., lead) -> (...).

    >>> float(energy_score(np.array([[3.0, 4.0]]), np.zeros(2)))
    5.0
    """
    error = scenarios - observed[..., None, :]
    inner = error @ error.swapaxes(-1, -2)
    squares = np.einsum("...ii->...i", inner)
    apart = np.sqrt(np.maximum(squares[..., None] + squares[..., None, :] - 2 * inner, 0))
    score: Floats = np.sqrt(squares).mean(axis=-1) - apart.mean(axis=(-1, -2)) / 2
    return score


def variogram_scores(scenarios: Floats, observed: Floats) -> Floats:
    """Σ over leads i ≠ j of (|y_i - y_j|^p - mean |x_i - x_j|^p)² / (i - j)². Scheuerer and Hamill (2015).

    scenarios (..., scenario, lead), observed (..., lead) -> (2, ...), for p = 0.5 and p = 1.
    i and j are positions, not hours.

    >>> variogram_scores(np.zeros((1, 2)), np.array([0.0, 4.0]))
    array([ 8., 32.])
    """
    series = np.concatenate([scenarios, observed[..., None, :]], axis=-2)
    by_lead = np.ascontiguousarray(np.moveaxis(series, -1, 0))
    count = scenarios.shape[-2]
    against_mean = np.append(np.full(count, -1 / count), 1)
    earlier, later = _pairs(len(by_lead))
    step, total = max(_MAX_DIFFERENCES // by_lead[0].size, 1), np.zeros((2, observed[..., 0].size))
    for start in range(0, len(earlier), step):
        i, j = earlier[start : start + step], later[start : start + step]
        distance = by_lead.take(i, axis=0).reshape(-1, count + 1)
        distance -= by_lead.take(j, axis=0).reshape(distance.shape)
        first_order = np.abs(distance, out=distance) @ against_mean
        half_order = np.sqrt(distance, out=distance) @ against_mean
        total += 2 / (j - i) ** 2 @ np.square([half_order, first_order]).reshape(2, len(i), -1)
    return total.reshape(2, *observed.shape[:-1])


def pinball_loss(observed: Floats, quantiles: Floats, levels: Floats | float) -> Floats:
    """Quantile score, (τ - [y < q]) (y - q). Gneiting (2011). The arguments broadcast.

    Twice its mean over evenly spaced levels approaches the CRPS.

    >>> pinball_loss(np.array([3.0]), np.array([1.0]), 0.9)
    array([1.8])
    """
    error = observed - quantiles
    loss: Floats = np.maximum(levels * error, (levels - 1) * error)
    return loss


@lru_cache(maxsize=32)
def _pairs(leads: int) -> tuple[Integers, Integers]:
    earlier, later = np.triu_indices(leads, 1)
    return earlier, later
