"""The CRPS split into reliability, resolution and uncertainty, through the quantile score.

Bentzien and Friederichs (2014), see docs/references.md.
"""

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.verification.scores import pinball_loss

PARTS = ("reliability", "resolution", "uncertainty")
BINS = 10  # with more, a few hundred cases leave too few in each for its quantile


def quantile_score_parts(forecast: Floats, observed: Floats, level: float, weights: Floats) -> Floats:
    """The `PARTS`, (3, sample), of the quantile forecasts (case,) at `level`.

    `weights` (sample, case) says how often each case counts in each bootstrap sample. With q the mean
    forecast in a bin, o the observed quantile in it, ō the overall one and L the mean pinball loss:
    reliability = L(y - q) - L(y - o), resolution = L(y - ō) - L(y - o), uncertainty = L(y - ō).
    """
    order = np.argsort(observed)
    bins = _bins(forecast)[order]
    binned, best = np.zeros((2, len(weights)))
    for number in np.unique(bins):
        cases = order[bins == number]
        weight = weights[:, cases]
        mean_forecast = weight @ forecast[cases] / np.maximum(weight.sum(axis=1), 1e-300)
        binned += _total_loss(observed[cases], mean_forecast, level, weight)
        best += _least_loss(observed[cases], level, weight)
    overall = _least_loss(observed[order], level, weights[:, order])
    parts: Floats = np.stack([binned - best, overall - best, overall]) / weights.sum(axis=1)
    return parts


def crps_parts(scenarios: Floats, observed: Floats, weights: Floats) -> Floats:
    """The `PARTS`, (3, sample), for `scenarios` (scenario, case) and `observed` (case,).

    Each is 2 / N times the sum of that part of the quantile score at the levels n / (N + 1).
    """
    count = len(scenarios)
    parts = [
        quantile_score_parts(quantile, observed, rank / (count + 1), weights)
        for rank, quantile in enumerate(np.sort(scenarios, axis=0), 1)
    ]
    return np.asarray(2 * np.mean(parts, axis=0))


def _bins(forecast: Floats) -> Integers:
    """Equally filled, except that equal forecasts stay together: nothing tells them apart."""
    return np.sort(forecast).searchsorted(forecast) * BINS // len(forecast)


def _total_loss(observed: Floats, quantile: Floats, level: float, weights: Floats) -> Floats:
    return np.asarray(np.einsum("sc,sc->s", pinball_loss(observed, quantile[:, None], level), weights))


def _least_loss(ascending: Floats, level: float, weights: Floats) -> Floats:
    """The loss of the observations' own quantile."""
    running = weights.cumsum(axis=1)
    quantile = ascending[(running >= level * running[:, -1:]).argmax(axis=1)]
    return _total_loss(ascending, quantile, level, weights)
