"""A Gaussian copula: any number of scenarios. Pinson et al. (2009)."""

import zlib

import numpy as np
from scipy.special import ndtri

from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.matrices import matrix_power, valid_correlation
from windloom.core.quantiles import quantiles_at
from windloom.core.scenarios.dependence import learnt_correlation, order_levels


def gaussian_template(forecast: Forecast, count: int) -> Floats:
    """R^(1/2) ε, (lead, scenario): R is the residual correlation, and ε is seeded by the forecast."""
    root = matrix_power(valid_correlation(learnt_correlation(forecast)), 0.5)
    # NumPy keeps the raw stream of a bit generator the same across versions, but not its distributions.
    stream = np.random.PCG64(zlib.crc32(forecast.quantiles.astype("<f4").tobytes()))
    uniform = ((stream.random_raw((len(root), count)) >> np.uint64(12)) + 0.5) / 2**52
    return np.asarray(root @ ndtri(uniform))


def gaussian_quantiles(forecast: Forecast, count: int) -> Floats:
    """(lead, scenario) at Blom's levels, so that no lead has sampling noise of its own."""
    return quantiles_at(forecast, order_levels(count)).T
