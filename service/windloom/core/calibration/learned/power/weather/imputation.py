"""Fills in the winds of a series that is missing, from those at hand."""

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.calibration.learned.arrays import Arrays

_RIDGE = 0.01  # of each variance


def fit_imputation(fields: Floats) -> Arrays:
    """The `mean` and `covariance` of (run, lead, field) values with NaN in gaps. The first field has none.

    Each field is its regression on the first plus a residual, so one with a short history keeps its
    relation to the wind although that history's weather was not the usual.
    """
    cells = fields[~np.isnan(fields[..., 0])].astype(np.float64)
    known, first = ~np.isnan(cells), cells[:, :1]
    count = np.maximum(known.sum(axis=0), 1)
    centre, mean = (known * first).sum(axis=0) / count, np.nansum(cells, axis=0) / count
    x, y = known * (first - centre), np.nan_to_num(cells - mean)
    slope = (x * y).sum(axis=0) / ((x * x).sum(axis=0) + 1e-9)
    residuals = (y - slope * x) / np.sqrt(count)
    covariance = first.var() * np.outer(slope, slope) + residuals.T @ residuals
    covariance += np.diag(_RIDGE * covariance.diagonal() + 1e-9)
    return {"mean": mean + slope * (first.mean() - centre), "covariance": covariance}


def imputed(imputation: Arrays, fields: Floats, rng: np.random.Generator | None = None) -> Floats:
    """`fields` with each gap at its conditional mean under a normal distribution.

    For training, `rng` adds the conditional scatter. Without it, a field that is mostly filled in
    would look like a second copy of the others, and be trusted as one.
    """
    mean, covariance = imputation["mean"], imputation["covariance"]
    cells = fields.reshape(-1, fields.shape[-1]).copy()
    gaps = np.isnan(cells)
    incomplete = np.flatnonzero(gaps.any(axis=1))
    if not len(incomplete):
        return fields
    packed = np.packbits(gaps[incomplete], axis=1)
    _, pattern_of = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)
    noise = rng.standard_normal(fields.shape[::2]) if rng else None
    order = np.argsort(pattern_of, kind="stable")
    for rows in np.split(incomplete[order], np.cumsum(np.bincount(pattern_of))[:-1]):
        gap = gaps[rows[0]]
        across = covariance[np.ix_(~gap, gap)]
        slopes = np.linalg.solve(covariance[np.ix_(~gap, ~gap)], across)
        values = mean[gap] + (cells[np.ix_(rows, ~gap)] - mean[~gap]) @ slopes
        if noise is not None:
            root = np.linalg.cholesky(covariance[np.ix_(gap, gap)] - across.T @ slopes)
            values += noise[np.ix_(rows // fields.shape[1], gap)] @ root.T
        cells[np.ix_(rows, gap)] = values
    return cells.reshape(fields.shape)
