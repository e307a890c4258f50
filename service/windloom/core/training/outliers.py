"""Gross errors among the training pairs: faults that passed screening must not steer a fit."""

import numpy as np

from windloom.core.arrays import Floats, Mask

# In robust standard deviations. Real errors have heavy tails and should keep them: this is far enough out
# to take under one pair in a thousand at KMLB, while a wrong unit in a moderate wind lies at 8 or more.
REJECTION_POINT = 5.0
WHOLE_RUN_SHARE = 0.25  # with more outliers than this, the run's other pairs are not to be trusted either
SMALLEST_SCALE = 0.5  # m/s, about the resolution of an anemometer that reports whole knots
_UPPER_QUARTILE_OF_ABS_NORMAL = 1.15


def gross_errors(forecast: Floats, observed: Floats) -> Mask:
    """The pairs with |y - b x| / g > 5 s, and all pairs of a run that has many such.

    forecast x and observed y (day, lead), NaN in gaps -> (day, lead). With m the median of y, the bias b is
    m over the median of x, and g = √((min(y, b x) + m) / 2m) lets errors grow with the wind. The scale s
    comes from the upper quartile of |y - b x| / g, so up to a quarter of the pairs may be faulty.
    """
    paired = ~np.isnan(forecast + observed)
    if not paired.any():
        return paired
    usual = _quantile(observed[paired], 0.5) + SMALLEST_SCALE
    expected = forecast * (usual / (_quantile(forecast[paired], 0.5) + SMALLEST_SCALE))
    sizes = np.abs(observed - expected) / np.sqrt((np.minimum(observed, expected) + usual) / (2 * usual))
    limit = REJECTION_POINT / _UPPER_QUARTILE_OF_ABS_NORMAL
    outliers: Mask = sizes > limit * max(_quantile(sizes[paired], 0.75), SMALLEST_SCALE)
    if outliers.any():
        # A lead whose errors are always large, such as a distant one, is judged by its own.
        quartile = (0.75 * (paired.sum(axis=0) - 1)).astype(int)
        outliers &= sizes > limit * np.sort(sizes, axis=0)[quartile, np.arange(len(quartile))]
        outliers |= paired & (outliers.sum(axis=1) > WHOLE_RUN_SHARE * paired.sum(axis=1))[:, None]
    return outliers


def redescending(values: Floats, corner: Floats | float) -> Floats:
    """Hampel's influence function: ψ(x) = x up to |x| = corner, then falling straight to 0 at twice that."""
    size = np.abs(values)
    bounded: Floats = np.copysign(np.maximum(np.minimum(size, 2 * corner - size), 0), values)
    return bounded


def _quantile(values: Floats, level: float) -> float:
    """The lower order statistic, several times as fast as `np.quantile` at these sizes."""
    rank = int(level * (len(values) - 1))
    return float(np.partition(values, rank)[rank])
