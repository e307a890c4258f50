"""The correlation of forecast errors between leads."""

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.matrices import valid_correlation

MIN_COMMON_DAYS = 5  # a correlation from fewer is next to arbitrary


def error_correlation(errors: Floats) -> Floats:
    """Pearson's r of each pair of leads over the days that both have: R_e of Ben Bouallègue et al. (2016).

    errors (day, lead), NaN in gaps -> (lead, lead), made positive definite. Pairs with too few days count
    as uncorrelated.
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
    return valid_correlation(pairwise)
