"""The correlation of forecast errors between leads."""

import numpy as np

from windloom.core.arrays import Floats

MIN_COMMON_DAYS = 5
# Keeps the matrix positive definite after it is rounded to float32.
SMALLEST_EIGENVALUE = 1e-4


def error_correlation(errors: Floats) -> Floats:
    """A valid correlation matrix, (lead, lead), of (day, lead) errors with NaN in gaps.

    Each pair of leads uses the days that both have. Pairs with too few count as uncorrelated.
    """
    known = (~np.isnan(errors)).astype(np.float64)
    values = np.where(known, errors, 0).astype(np.float64)
    days = known.T @ known
    sums = values.T @ known
    means = sums / np.maximum(days, 1)
    squares = (values**2).T @ known - sums * means
    products = values.T @ values - sums * means.T
    usable = (days >= MIN_COMMON_DAYS) & (np.minimum(squares, squares.T) > 1e-8)
    pairwise = np.where(usable, products, 0) / np.sqrt(np.where(usable, squares * squares.T, 1))
    np.fill_diagonal(pairwise, 1)
    return repaired(pairwise)


def repaired(matrix: Floats) -> Floats:
    """The matrix with its eigenvalues raised above zero, scaled back to a unit diagonal."""
    eigenvalues, vectors = np.linalg.eigh(matrix)
    if eigenvalues[0] < SMALLEST_EIGENVALUE:
        matrix = (vectors * np.maximum(eigenvalues, SMALLEST_EIGENVALUE)) @ vectors.T
    scale = np.sqrt(matrix.diagonal())
    result: Floats = (matrix + matrix.T) / (2 * np.outer(scale, scale))
    np.fill_diagonal(result, 1)
    return result


def symmetric_root(matrix: Floats) -> Floats:
    """The symmetric square root of a positive semi-definite matrix."""
    eigenvalues, vectors = np.linalg.eigh(matrix.astype(np.float64))
    root: Floats = (vectors * np.sqrt(np.maximum(eigenvalues, 0))) @ vectors.T
    return root
