"""The normal distribution function for inner loops.

SciPy's `ndtr` is not used here because it would take half of a fit's time: these loops need exp(-z²/2)
anyway, and the tail is that times a smooth factor, 1 - Φ(z) = exp(-z²/2) erfcx(z/√2) / 2. A polynomial in
t = 4 / (z + 4), interpolated from SciPy's `erfcx`, follows the factor so that Φ is right to 3e-9.
"""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from windloom.core.arrays import Floats

_FACTOR = Chebyshev.interpolate(lambda t: erfcx((4 / t - 4) / np.sqrt(2)) / 2, 8, domain=(0.4, 1))
TAIL_POLYNOMIAL = tuple(_FACTOR.convert(kind=Polynomial).coef[::-1].tolist())  # highest power first


def gaussian_kernel(z: Floats) -> Floats:
    """exp(-z²/2)."""
    # The cap keeps exp away from its slow path for results that underflow.
    values: Floats = np.minimum(z * z, 200.0)
    values *= -0.5
    return np.exp(values, out=values)


def centred_probability(z: Floats, kernel: Floats) -> Floats:
    """Φ(z) - 1/2, given the `gaussian_kernel` of z."""
    t = 4 / (np.abs(z) + 4)
    factor = TAIL_POLYNOMIAL[0] * t
    for coefficient in TAIL_POLYNOMIAL[1:-1]:
        factor += coefficient
        factor *= t
    factor += TAIL_POLYNOMIAL[-1]
    factor *= kernel
    probability: Floats = np.copysign(0.5 - factor, z, out=factor)
    return probability
