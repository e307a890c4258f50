import numpy as np
import pytest
import scoringrules
from scipy.optimize import minimize
from scipy.special import ndtr

from benchmarks.fits import compare_fits, fleet_cases
from windloom.core.calibration.bivariate.minimum_crps import MIN_VARIANCE, fit_minimum_crps
from windloom.core.calibration.bivariate.normal import centred_probability, gaussian_kernel


def problems(rows, days, c=0.5, d=2.0, seed=0):
    rng = np.random.default_rng(seed)
    mean, variance = rng.normal(3, 4, (rows, days)), rng.gamma(2, 0.3, (rows, days))
    return mean, variance, rng.normal(1 + 0.8 * mean, np.sqrt(c + d * variance))


def crps(coefficients, mean, variance, observed):
    a, b, c, d = coefficients
    return np.nanmean(
        scoringrules.crps_normal(observed, a + b * mean, np.sqrt(c + d * variance), backend="numpy")
    )


@pytest.mark.parametrize(("days", "c", "d"), [(45, 0.5, 2), (45, 2, 0), (45, 0, 3), (15, 0.5, 2)])
def test_crps_is_no_worse_than_scipy(days, c, d):
    mean, variance, observed = problems(8, days, c, d)
    observed[::2, ::5] = np.nan
    for ours, *data in zip(fit_minimum_crps(mean, variance, observed), mean, variance, observed, strict=True):
        theirs = minimize(
            lambda p, data=data: crps((p[0], p[1], p[2] ** 2 + MIN_VARIANCE, p[3] ** 2), *data), [0, 1, 1, 1]
        )
        assert ours[2] > 0 and ours[3] >= 0
        assert crps(ours, *data) <= theirs.fun + 1e-6


def test_the_benchmark_finds_the_same_minimum_as_scipy():
    comparison = compare_fits(fleet_cases(1))
    assert comparison.batched_crps == pytest.approx(comparison.scipy_crps, abs=1e-6)


def test_a_long_history_gives_back_the_true_coefficients():
    assert fit_minimum_crps(*problems(1, 50_000))[0] == pytest.approx([1, 0.8, 0.5, 2], rel=0.06)


def test_a_row_does_not_depend_on_its_batch():
    data = problems(700, 45)
    together = fit_minimum_crps(*data)
    for row in (0, 511, 512, 699):
        assert np.array_equal(fit_minimum_crps(*(values[[row]] for values in data))[0], together[row])


def test_an_ensemble_that_never_varied_keeps_a_slope_of_one():
    _, _, observed = problems(1, 45)
    a, b, c, d = fit_minimum_crps(np.full((1, 45), 5.0), np.zeros((1, 45)), observed)[0]
    assert (b, d) == pytest.approx((1, 0), abs=1e-3)
    assert (a + 5 * b, c**0.5) == pytest.approx((observed.mean(), observed.std()), rel=0.2)


def test_the_quick_normal_agrees_with_scipy():
    z = np.linspace(-40, 40, 20_001)
    assert np.abs(centred_probability(z, gaussian_kernel(z)) + 0.5 - ndtr(z)).max() < 3e-9
