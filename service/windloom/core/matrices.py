"""Functions of symmetric matrices, by way of their eigenvalues."""

import numpy as np

from windloom.core.arrays import Floats

# Keeps a correlation matrix positive definite after it is rounded to float32.
SMALLEST_EIGENVALUE = 1e-4


def matrix_power(matrix: Floats, exponent: float, *, floor: float = 0.0) -> Floats:
    """U max(Λ, floor)^exponent Uᵀ of the symmetric matrix U Λ Uᵀ, (n, n), in float64.

    The exponent 1/2 colours uncorrelated values and -1/2 whitens correlated ones. Kessy et al. (2018).

    >>> matrix_power(np.diag([4.0, 9.0]), 0.5)
    array([[2., 0.],
           [0., 3.]])
    """
    eigenvalues, vectors = np.linalg.eigh(np.asarray(matrix, np.float64))
    power: Floats = (vectors * np.maximum(eigenvalues, floor) ** exponent) @ vectors.T
    return power


def valid_correlation(matrix: Floats) -> Floats:
    """The symmetric (n, n) matrix with its eigenvalues raised above zero, scaled back to a unit diagonal."""
    try:
        np.linalg.cholesky(matrix - SMALLEST_EIGENVALUE * np.eye(len(matrix)))  # cheaper than the eigenvalues
    except np.linalg.LinAlgError:
        matrix = matrix_power(matrix, 1, floor=SMALLEST_EIGENVALUE)
    scale = np.sqrt(matrix.diagonal())
    result: Floats = (matrix + matrix.T) / (2 * np.outer(scale, scale))
    np.fill_diagonal(result, 1)
    return result


def low_rank_root(matrix: Floats, rank: int) -> Floats:
    """An approximate square root of a large positive (n, n) matrix, in its type, at a cost of n² rank.

    The leading eigenvalues come from subspace iteration, as in Halko et al. (2011). The others are
    replaced by their mean s²: U (Λ^(1/2) - s) Uᵀ + s I.
    """
    basis = np.random.RandomState(0).standard_normal((len(matrix), rank)).astype(matrix.dtype)
    for _ in range(3):
        basis = np.linalg.qr(matrix @ basis).Q
    eigenvalues, vectors = np.linalg.eigh(basis.T @ matrix @ basis)
    # Large negative eigenvalues, which sampling noise can cause, are found too. They join the rest.
    eigenvalues, basis = eigenvalues[eigenvalues > 0], basis @ vectors[:, eigenvalues > 0]
    rest = max(float(matrix.trace() - eigenvalues.sum()) / (len(matrix) - len(eigenvalues)), 0) ** 0.5
    root: Floats = (basis * (np.sqrt(eigenvalues) - rest)) @ basis.T
    root[np.diag_indices_from(root)] += rest
    return root
