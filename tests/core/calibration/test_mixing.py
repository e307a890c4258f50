import numpy as np
import pytest
import scoringrules

from windloom.core.calibration.fit import Hindcast
from windloom.core.calibration.mixing import crps_weight

NOISE = np.random.default_rng(0).standard_normal((2, 200, 10))


def hindcast(errors, deviation):
    return Hindcast(errors, np.full_like(errors, deviation))


@pytest.mark.parametrize("size", [0.9, 1, 1.2])
def test_the_weight_is_that_of_a_search_on_the_crps(size):
    first, second = hindcast(NOISE[0], 1), hindcast(size * NOISE[1], size)
    shares = np.linspace(0, 1, 101)
    scores = [
        scoringrules.crps_normal(
            (1 - w) * first.errors + w * second.errors, 0, 1 - w + w * size, backend="numpy"
        ).mean()
        for w in shares
    ]
    assert crps_weight(first, second, 0.3) == pytest.approx(shares[np.argmin(scores)], abs=0.02)


def test_spread_decides_where_squared_error_cannot():
    honest, overconfident = hindcast(NOISE[0], 1), hindcast(NOISE[0], 0.3)
    assert (crps_weight(honest, overconfident, 0.3), crps_weight(overconfident, honest, 0.3)) == (0, 1)


def test_without_common_days_the_first_stays():
    assert crps_weight(hindcast(NOISE[0], 1), hindcast(NOISE[1] * np.nan, 1), 0.3) == 0
