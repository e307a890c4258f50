"""The quantiles as they are served: solved at the curve's scores, stored as float32 and interpolated."""

import numpy as np
import pytest
from scipy import stats

from windloom.core.calibration.bivariate.vector_length import length_quantiles
from windloom.core.quantiles import CURVE_SCORES, read_curves

LEVELS = np.array([0.001, 0.002, 0.01, 0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 0.99, 0.998, 0.999])
ACCURACY = 0.005


def served(*distribution):
    return read_curves(length_quantiles(np.array([distribution]), CURVE_SCORES).astype(np.float32), LEVELS)[0]


@pytest.mark.parametrize("speed", [0, 0.3, 2, 10, 35])
@pytest.mark.parametrize("deviation", [0.05, 0.5, 2, 5])
def test_equal_spreads_give_the_rice_distribution(speed, deviation):
    expected = stats.rice.ppf(LEVELS, speed / deviation, scale=deviation)
    for angle in (0, 0.7, np.pi / 2, 4):
        quantiles = served(speed * np.cos(angle), speed * np.sin(angle), deviation, deviation, 0)
        assert quantiles == pytest.approx(expected, abs=ACCURACY)


def probability_within(radius, u, v, deviation_u, deviation_v, correlation):
    """Brute force on the original axes: a fine sum over u of the chance that v is inside the circle."""
    edges = np.linspace(max(-radius, u - 7 * deviation_u), min(radius, u + 7 * deviation_u), 20_001)
    x = (edges[1:] + edges[:-1]) / 2
    half = np.sqrt(np.maximum(radius**2 - x**2, 0))
    given = (v + correlation * deviation_v * (x - u) / deviation_u, deviation_v * np.sqrt(1 - correlation**2))
    inside = stats.norm.cdf(half, *given) - stats.norm.cdf(-half, *given)
    return inside @ np.diff(stats.norm.cdf(edges, u, deviation_u))


@pytest.mark.parametrize("seed", range(25))
def test_any_ellipse_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    speed, angle = (0, 1, 4, 12, 35)[seed % 5], rng.choice([0, np.pi / 2, rng.uniform(0, 7)])
    deviations = np.exp(rng.uniform(np.log(0.05), np.log(5), 2))
    distribution = (speed * np.cos(angle), speed * np.sin(angle), *deviations, rng.uniform(-0.95, 0.95))
    for level, quantile in zip(LEVELS, served(*distribution).tolist(), strict=True):
        assert probability_within(max(quantile - ACCURACY, 0), *distribution) < level
        assert probability_within(quantile + ACCURACY, *distribution) > level
