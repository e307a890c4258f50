import subprocess
import sys

import numpy as np
import pytest
import scoringrules
from scipy.optimize import check_grad, minimize
from scipy.special import ndtr

from benchmarks.fits import compare_fits, crps_and_gradient, fleet_cases, scipy_analytic_minimum
from windloom.core.calibration.bivariate.minimum_crps import MIN_VARIANCE, fit_minimum_crps
from windloom.core.calibration.bivariate.normal import centred_probability, gaussian_kernel
from windloom.core.method import Method
from windloom.core.speed_forecasts import make_speed_forecasts
from windloom.errors import MissingExtraError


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


def test_the_benchmarks_analytic_gradient_is_right():
    data = [values[0] for values in problems(1, 45)]
    score, gradient = (lambda point, part=part: crps_and_gradient(point, *data)[part] for part in (0, 1))
    assert check_grad(score, gradient, [0.3, 0.9, 0.7, 1.2]) < 1e-5
    ours = fit_minimum_crps(*problems(1, 45))[0]
    assert scipy_analytic_minimum(data) == pytest.approx(crps(ours, *data), abs=1e-6)


@pytest.mark.parametrize(("days", "c", "d"), [(45, 0.5, 2), (48, 2, 0), (45, 0, 3), (9, 0.5, 2)])
def test_the_compiled_kernel_finds_the_same_minima(days, c, d):
    pytest.importorskip("numba")
    data = np.array(problems(60, days, c, d), np.float32)
    data[2, ::2, ::5] = data[0, 1, 3] = np.nan
    data[0, 3], data[1, 5], data[2, 7] = 5, 0, data[0, 7]  # a constant mean, no spread, a perfect forecast
    plain, compiled = fit_minimum_crps(*data), fit_minimum_crps(*data, compiled=True)
    for row in range(60):
        assert crps(compiled[row], *data[:, row]) == pytest.approx(crps(plain[row], *data[:, row]), abs=2e-6)
    assert np.array_equal(fit_minimum_crps(*data[:, 11:12], compiled=True)[0], compiled[11])


def test_asking_for_the_kernel_without_numba_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.delitem(sys.modules, "windloom.core.calibration.bivariate.compiled_crps", raising=False)
    with pytest.raises(MissingExtraError, match="numba"):
        make_speed_forecasts(fleet_cases(1), Method("bivariate", compiled_fits=True))


def test_an_ordinary_forecast_imports_neither_numba_nor_scikit_learn():
    code = """
import sys, numpy as np, windloom
u, v = np.random.default_rng(0).normal(5, 2, (2, 46, 3, 4))
parts = (-1, slice(-1), (slice(-1), ..., 0))
for name in ("auto", "bivariate"):
    winds = (windloom.Wind(u=u[part], v=v[part]) for part in parts)
    windloom.calibrate([1, 2, 3], *winds, method=windloom.Method(name))
sys.exit("numba" in sys.modules or "sklearn" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
