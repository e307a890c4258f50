import numpy as np
import pytest

from windloom.core.calibration.bivariate.component_correlation import (
    component_correlation,
    fit_component_correlation,
)


def fitted(truth, pairs):
    rng = np.random.default_rng(1)
    direction, (u, noise) = rng.uniform(-np.pi, np.pi, pairs), rng.standard_normal((2, pairs))
    rho = component_correlation(truth, direction)
    return fit_component_correlation(np.stack([u, rho * u + np.sqrt(1 - rho**2) * noise]), direction)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_a_wave_is_found(k):
    assert fitted([0.5, k, 1.0, -0.2], 20_000) == pytest.approx([0.5, k, 1.0, -0.2], abs=0.05)


def test_a_constant_stays_a_constant():
    assert fitted([0, 0, 0, 0.4], 900) == pytest.approx([0, 0, 0, 0.4], abs=0.08)


def test_the_correlation_stays_below_one():
    r, _, _, s = fitted([0.3, 2, 0, 0.7], 5000)
    assert 0.9 < r + abs(s) < 1
