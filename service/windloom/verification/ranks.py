"""Where the observation falls among the scenarios: ranks, histograms and interval coverage.

N scenarios give N + 1 ranks, numbered from 0. Rank k stands for the probability levels from
k / (N + 1) to (k + 1) / (N + 1), which lets ensembles of different sizes be pooled.
"""

import numpy as np

from windloom.core.arrays import Floats


def rank_counts(scenarios: Floats, observed: Floats) -> Floats:
    """How many leads have each rank, (N + 1,), for finite (scenario, lead) and (lead,).

    An observation equal to some scenarios, as in a calm, is shared evenly among the ranks it could have.
    """
    lowest = (scenarios < observed).sum(axis=0)
    highest = (scenarios <= observed).sum(axis=0)
    ranks = np.arange(len(scenarios) + 1)[:, None]
    counts: Floats = ((ranks >= lowest) & (ranks <= highest)) @ (1 / (highest - lowest + 1))
    return counts


def share_below(counts: Floats, levels: Floats) -> Floats:
    """The share of observations below each probability level, from counts by rank."""
    running = np.concatenate([[0], counts.cumsum()])
    return np.asarray(np.interp(levels * len(counts), np.arange(len(running)), running) / running[-1])


def coverage(counts: Floats, width: float) -> float:
    """The share of observations in the central interval of probability `width`.

    NaN where there are too few scenarios to reach the ends of the interval.
    """
    tail = (1 - width) / 2
    if tail * len(counts) < 1 - 1e-9:
        return np.nan
    below, up_to = share_below(counts, np.array([tail, 1 - tail]))
    return float(up_to - below)


def share_inside(scenarios: Floats, observed: Floats, tails: Floats) -> Floats:
    """How much of each observation lies between the levels t and 1 - t: 1 inside, 0 outside, a part at a tie.

    scenarios (scenario, ...), observed (...), tails t (tail,) -> (tail, ...). NaN where there is no
    observation, or t is below 1 / (N + 1). Its mean is the `coverage`.

    >>> share_inside(np.zeros((9, 1)), np.zeros(1), np.array([0.1]))
    array([[0.8]])
    """
    ranks = len(scenarios) + 1
    lowest, highest = (scenarios < observed).sum(axis=0), (scenarios <= observed).sum(axis=0) + 1
    edge = tails.reshape(-1, *(1,) * observed.ndim) * ranks
    overlap = np.maximum(np.minimum(highest, ranks - edge) - np.maximum(lowest, edge), 0)
    return np.where((edge < 1 - 1e-9) | np.isnan(observed), np.nan, overlap / (highest - lowest))


def rebinned(counts: Floats, bins: int) -> Floats:
    """Counts by rank, spread over `bins` equal ranges of probability."""
    rebinned: Floats = np.diff(share_below(counts, np.linspace(0, 1, bins + 1))) * counts.sum()
    return rebinned


def multivariate_ranks(scenarios: Floats, observed: Floats, rng: np.random.Generator) -> tuple[int, int]:
    """The observed series' average rank and band-depth rank, for (scenario, lead) and (lead,).

    With mid-ranks r among the m pooled series, the pre-ranks are the means over the leads of r and of
    (m - r)(r - 1). Ties between pre-ranks are broken by a draw from `rng`. Thorarinsdottir, Scheuerer
    and Heinz (2016), see docs/references.md.
    """
    pooled = np.vstack([observed, scenarios])
    ranks = np.stack([_mid_ranks(lead) for lead in pooled.T], axis=1)
    depth = (len(pooled) - ranks) * (ranks - 1)
    return _rank_of_first(ranks.sum(axis=1), rng), _rank_of_first(depth.sum(axis=1), rng)


def _rank_of_first(values: Floats, rng: np.random.Generator) -> int:
    return int((values < values[0]).sum() + rng.integers((values == values[0]).sum()))


def _mid_ranks(values: Floats) -> Floats:
    ordered = np.sort(values)
    return (ordered.searchsorted(values) + ordered.searchsorted(values, side="right") + 1) / 2
