"""Power from a power curve and an uncertain wind: for a new farm, and for storms beyond the training range.

    share = e · curve(a · speed + k · s · Z),  s² = (0.9 + 0.09 a speed)² (1 + lead / 96 h) + spread²

The speed factor a, the efficiency e and the error factor k are the stored `factors`.
"""

from itertools import product

import numpy as np
from scipy.special import ndtr

from windloom.core.arrays import Floats
from windloom.core.calibration.learned.power.case import Farm
from windloom.core.calibration.learned.power.curves import KNOT_MASSES, curves_of
from windloom.core.quantiles import CURVE_SCORES

# A farm of modern turbines: smoothed over its extent, and shutting down from 23 to 27 m/s.
_GENERIC_CURVE = np.array(
    [
        [2.5, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 23, 27],
        [0, 0.04, 0.1, 0.19, 0.31, 0.46, 0.62, 0.77, 0.88, 0.95, 0.98, 1, 1, 0],
    ]
)
_HUB_HEIGHT = 100.0  # that the generic curve is for
_SHEAR_EXPONENT = 1 / 7
_SPEED_FACTORS = np.exp(np.linspace(-0.5, 0.5, 21))
_EFFICIENCIES = (1.0, 0.93, 0.85, 0.75)
_ERROR_FACTORS = (0.6, 0.8, 1.0, 1.25, 1.55)
_UNFITTED_ERROR = 1.25
# What a factor that is off by e^0.3 costs, in days of mean pinball loss.
_PRIOR_DAYS = 0.5
_FIT_ROWS = 800
_FIT_SCORES = np.linspace(-1.5, 1.5, 5)


def unfitted_factors(farm: Farm) -> Floats:
    """The curve as it is, with the wind brought to the height that it is for."""
    wanted = farm.height_m if farm.power_curve is not None else _HUB_HEIGHT
    height = farm.series[0].height_m or farm.height_m
    return np.array(
        [(wanted / height) ** _SHEAR_EXPONENT if wanted and height else 1.0, 1.0, _UNFITTED_ERROR]
    )


def fit_curve(farm: Farm, speed: Floats, lead_hours: Floats, share: Floats, days: int) -> Floats:
    """The factors with the least pinball loss on a grid. All arrays are (row,), without NaN."""
    table = _table(farm)
    usual = unfitted_factors(farm)[0]
    if not len(share):
        return unfitted_factors(farm)
    rows = np.linspace(0, len(share) - 1, min(len(share), _FIT_ROWS)).astype(int)
    speed, lead_hours, share = speed[rows, None], lead_hours[rows, None], share[rows, None]
    rising, levels, costs = np.maximum.accumulate(table[1]), ndtr(_FIT_SCORES), {}
    for factor, error in product(usual * _SPEED_FACTORS, _ERROR_FACTORS):
        winds = factor * speed + error * _wind_error(factor * speed, lead_hours) * _FIT_SCORES
        quantiles = np.interp(winds, table[0], rising, left=0)
        for efficiency in _EFFICIENCIES:
            residual = share - efficiency * quantiles
            loss = (residual * (levels - (residual < 0))).mean()
            departure = (np.log([factor / usual, efficiency, error / _UNFITTED_ERROR]) / (0.3, 0.3, 0.4)) ** 2
            costs[factor, efficiency, error] = days * loss + _PRIOR_DAYS * 0.04 * departure.sum()
    return np.array(min(costs, key=costs.__getitem__))


def curve_share(farm: Farm, factors: Floats, speed: Floats) -> Floats:
    """The share of capacity at forecast speeds, were they exact."""
    speeds, shares = _table(farm)
    share: Floats = factors[1] * np.interp(factors[0] * speed, speeds, shares, left=0, right=0)
    return share


def curve_model_curves(
    farm: Farm, factors: Floats, speed: Floats, lead_hours: Floats, spread: Floats
) -> Floats:
    """Quantiles at `CURVE_SCORES`, (row, score), from (row,) arrays."""
    error = np.hypot(factors[2] * _wind_error(factors[0] * speed, lead_hours) / factors[0], spread)
    curves = curves_of(
        curve_share(farm, factors, speed[:, None] + error[:, None] * CURVE_SCORES), KNOT_MASSES
    )
    # No curve is exact, at rated power least of all.
    return curves + (0.003 + 0.02 * curves) * CURVE_SCORES - 0.002


def _table(farm: Farm) -> Floats:
    if farm.power_curve is None:
        return _GENERIC_CURVE
    return np.stack([farm.power_curve[0], np.minimum(farm.power_curve[1] / farm.capacity_mw, 1)])


def _wind_error(speed: Floats, lead_hours: Floats) -> Floats:
    """m/s; about what global models miss by at hub height."""
    error: Floats = (0.9 + 0.09 * speed) * np.sqrt(1 + lead_hours / 96)
    return error
