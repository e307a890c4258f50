"""How much of a second forecast to mix into a first, by a proper score of their hindcasts."""

import numpy as np
from scipy.special import ndtr

from windloom.core.calibration.fit import Hindcast


def crps_weight(first: Hindcast, second: Hindcast, least: float) -> float:
    """The share w of the second for which (1 - w) Q₁ + w Q₂ has the least CRPS; 0 or 1 within `least` of it.

    Averaging quantile functions Q averages the normals' errors e and deviations s. With z = e / s, the CRPS
    is e (2 Φ(z) - 1) + s (2 φ(z) - 1/√π) (Gneiting et al. 2005), and the two brackets are its derivatives.
    It is convex in w and close to a parabola, so its slopes at `least` and 1 - `least` decide.
    """
    both = ~np.isnan(first.errors + second.errors)
    errors, deviation = first.errors[both], first.deviation[both] + 1e-6
    to_errors, to_deviation = second.errors[both] - errors, second.deviation[both] - deviation

    def slope(share: float) -> float:
        z = (errors + share * to_errors) / (deviation + share * to_deviation)
        by_deviation = (2**0.5 * np.exp(-0.5 * z * z) - 1) / np.pi**0.5
        return float((2 * ndtr(z) - 1) @ to_errors + by_deviation @ to_deviation)

    if (low := slope(least)) >= 0:
        return 0.0
    if (high := slope(1 - least)) <= 0:
        return 1.0
    return least + (1 - 2 * least) * low / (low - high)
