"""A Gaussian copula: any number of scenarios."""

import zlib

import numpy as np
from scipy.special import ndtri

from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.matrices import matrix_power, valid_correlation
from windloom.core.quantiles import quantiles_at
from windloom.core.scenarios.dependence import learnt_correlation, member_scores, order_levels
from windloom.core.scenarios.reordering import reorder


def gaussian(forecast: Forecast, count: int | None = None) -> Floats:
    """(lead, scenario): evenly spread quantiles, in the rank order of a correlated normal sample."""
    leads, members = forecast.quantiles.shape
    count = count or members
    root = matrix_power(valid_correlation(learnt_correlation(forecast, member_scores(forecast))), 0.5)
    # NumPy keeps the raw stream of a bit generator the same across versions, but not its distributions.
    stream = np.random.PCG64(zlib.crc32(forecast.quantiles.astype("<f4").tobytes()))
    uniform = ((stream.random_raw((leads, count)) >> np.uint64(12)) + 0.5) / 2**52
    return reorder(quantiles_at(forecast, order_levels(count)).T, root @ ndtri(uniform))
