import numpy as np
import pytest
from scipy import stats

from tests.support.fleets import START, fleet
from windloom.core.data.history import RunHistory
from windloom.core.method import Method
from windloom.core.speed_forecasts import make_speed_forecasts
from windloom.core.training.matching import Matching
from windloom.core.training.training_set import training_set
from windloom.errors import InputError
from windloom.trading.forms import Form, sample_quantiles
from windloom.trading.power_curve import PowerCurve

TABLE = {"speed": [3, 8, 12, 25], "power_mw": [0.1, 2, 5, 5]}


def test_the_table_is_linear_between_cut_in_and_cut_out():
    power = PowerCurve(**TABLE, losses=0.1)(np.array([2.9, 3, 10, 25, 25.001]))
    np.testing.assert_allclose(power, np.array([0, 0.1, 3.5, 5, 0]) * 0.9)


@pytest.mark.parametrize(
    ("speeds", "given", "expected"), [([3, 12], None, 25), ([3, 22], None, 22), ([3, 25], 18, 18)]
)
def test_cut_out(speeds, given, expected):
    below, above = PowerCurve(speeds, [0, 5], given)(np.array([expected, expected + 0.01]))
    assert below > 3
    assert above == 0


def test_smoothing_is_the_average_over_a_farms_speeds():
    speeds = np.array([0, 3, 7.7, 12, 24, 25, 27, 40])
    offsets = 1.5 * stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    expected = PowerCurve(**TABLE)(speeds[:, None] + offsets).mean(axis=1)
    np.testing.assert_allclose(PowerCurve(**TABLE, smoothing=1.5)(speeds), expected, atol=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"speed": [3, 8, 8, 25]}, "8 follows 8"),
        ({"power_mw": [0, 1]}, "4 speeds and 2 powers"),
        ({"power_mw": [0, -1, 5, 5]}, "point 2 is -1"),
        ({"speed": [3, np.nan, 12, 25]}, "point 2 is nan"),
        ({"cut_out": 2}, "cut_out"),
        ({"losses": 8}, "fraction"),
    ],
)
def test_a_bad_curve_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        PowerCurve(**TABLE | change)


@pytest.mark.parametrize("smoothing", [0, 1])
def test_power_quantiles_match_brute_force_across_cut_out(smoothing):
    (archive,) = fleet(stations=1, days=50, mean_wind=22, lead_hours=range(1, 22))
    run = archive.runs[START]
    training = training_set(
        RunHistory.of(archive.runs), archive.observations, START, run.lead_hours, days=45, matching=Matching()
    )
    (forecast,) = make_speed_forecasts([(training, run)], Method("bivariate"))
    cut_out = float(np.median(forecast.quantiles))
    curve = PowerCurve([3, cut_out - 2, cut_out], [0, 5, 5], cut_out, smoothing)
    levels = np.array([0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99])
    served = Form(curve).quantiles(forecast, levels)

    rng = np.random.default_rng(1)
    straddling = 0
    for lead, (mean_u, mean_v, sd_u, sd_v, rho) in enumerate(forecast.parameters["bivariate_distribution"]):
        a, b = rng.standard_normal((2, 200_000))
        speed = np.hypot(mean_u + sd_u * a, mean_v + sd_v * (rho * a + np.sqrt(1 - rho**2) * b))
        straddling += 0.15 < (speed > cut_out).mean() < 0.85
        low, high = np.quantile(curve(speed), [levels - 0.004, levels + 0.004])
        assert (low - 0.005 <= served[:, lead]).all()
        assert (served[:, lead] <= high + 0.005).all()
    assert straddling >= 3
    assert np.abs(served - curve(Form().quantiles(forecast, levels))).max() > 3


def test_scenario_quantiles_are_the_weibull_ones_and_are_not_extrapolated():
    values = np.random.default_rng(2).normal(size=(19, 3))
    levels = np.array([0.05, 0.123, 0.5, 0.95])
    np.testing.assert_allclose(
        sample_quantiles(values, levels), np.quantile(values, levels, axis=0, method="weibull")
    )
    with pytest.raises(InputError, match=r"0\.0500 to 0\.9500"):
        sample_quantiles(values, np.array([0.01]))
