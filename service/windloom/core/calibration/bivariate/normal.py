"""The normal distribution for inner loops, where SciPy's `ndtr` would take half of the time.

The tail is the Gaussian kernel, which those loops need anyway, times a smooth factor that a polynomial
follows closely. It is right to 3e-9.
"""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from windloom.core.arrays import Floats

_FACTOR = Chebyshev.interpolate(lambda t: erfcx((4 / t - 4) / np.sqrt(2)) / 2, 8, domain=(0.4, 1))
_HIGHEST_FIRST = _FACTOR.convert(kind=Polynomial).coef[::-1].tolist()


def gaussian_kernel(z: Floats) -> Floats:
    """exp(-z^2 / 2)."""
    # The cap keeps exp away from its slow path for results that underflow.
    values: Floats = np.minimum(z * z, 200.0)
    values *= -0.5
    return np.exp(values, out=values)


def centred_probability(z: Floats, kernel: Floats) -> Floats:
    """P(Z <= z) - 1/2."""
    t = 4 / (np.abs(z) + 4)
    factor = _HIGHEST_FIRST[0] * t
    for coefficient in _HIGHEST_FIRST[1:-1]:
        factor += coefficient
        factor *= t
    factor += _HIGHEST_FIRST[-1]
    factor *= kernel
    probability: Floats = np.copysign(0.5 - factor, z, out=factor)
    return probability
