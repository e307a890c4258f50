"""Small tools for sequences, which several checks share."""

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask


def stretches_of(mask: Mask) -> tuple[Integers, Integers]:
    """The start and the end, as for a slice, of each stretch of True.

    >>> stretches_of(np.array([True, True, False, True]))
    (array([0, 3]), array([2, 4]))
    """
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]


def running_totals(values: Floats | Mask) -> Floats:
    """Sums along the last axis, from 0, so that `totals[..., end] - totals[..., start]` is a slice's."""
    totals = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.add.accumulate(values, axis=-1, dtype=np.float64, out=totals[..., 1:])
    return totals


def lower_median(values: Floats) -> Floats:
    """Along the last axis, ignoring NaN. Many times faster than `np.nanmedian` on short rows."""
    rows = np.sort(values.reshape(-1, values.shape[-1]))
    if np.count_nonzero(np.isnan(rows[:, -1])):
        median: Floats = rows[np.arange(len(rows)), ((rows == rows).sum(axis=1) - 1) // 2]
    else:
        median = rows[:, (rows.shape[1] - 1) // 2]
    return median.reshape(values.shape[:-1])


def row_means(values: Floats) -> Floats:
    """Along the last axis, ignoring NaN. NaN, and no warning, where a row has nothing else."""
    means: Floats = np.add.reduce(values, axis=-1, dtype=np.float64) / max(values.shape[-1], 1)
    gaps = np.isnan(means)
    if np.count_nonzero(gaps):
        known = ~np.isnan(values[gaps])
        count = known.sum(axis=-1)
        means[gaps] = np.where(known, values[gaps], 0).sum(axis=-1) / np.where(count > 0, count, np.nan)
    return means
