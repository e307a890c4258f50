"""How much of a second forecast to mix into a first, by a proper score of their hindcasts."""

import numpy as np
from scipy.special import ndtr

from windloom.core.arrays import Floats
from windloom.core.calibration.fit import Hindcast


def crps_weight(first: Hindcast, second: Hindcast) -> float:
    """The share w in [0, 1] of the second for which (1 - w) Q₁ + w Q₂ has the least mean CRPS.

    Averaging quantile functions Q averages the normals' locations and deviations. The CRPS is convex in w
    and close to a parabola, so w is the vertex of the parabola through w = 0, 1/2 and 1.
    """
    both = ~np.isnan(first.errors + second.errors)
    if not both.any():
        return 0.0
    shares = np.array([[0], [0.5], [1]], np.float32)
    errors, deviation = (
        (1 - shares) * one[both] + shares * other[both] for one, other in zip(first, second, strict=True)
    )
    none, half, whole = _normal_crps(errors, deviation + 1e-6).sum(axis=1, dtype=np.float64).tolist()
    curvature = max(none + whole - 2 * half, 1e-9)
    return float(min(max(0.5 + (none - whole) / (4 * curvature), 0), 1))


def _normal_crps(errors: Floats, deviation: Floats) -> Floats:
    """s (z (2 Φ(z) - 1) + 2 φ(z) - 1/√π) with z = error / s. Gneiting et al. (2005)."""
    z = errors / deviation
    score: Floats = deviation * (z * (2 * ndtr(z) - 1) + (2**0.5 * np.exp(-0.5 * z * z) - 1) / np.pi**0.5)
    return score
