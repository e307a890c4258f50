import numpy as np
import pytest
from scoringrules import quantile_score

from windloom.verification.decomposition import crps_parts, quantile_score_parts


def brute_force(forecast, observed, bins, level):
    def least(values):
        return min(quantile_score(values, np.full(len(values), value), level).sum() for value in values)

    groups = [bins == number for number in np.unique(bins)]
    best = sum(least(observed[group]) for group in groups)
    binned = sum(quantile_score(observed[group], forecast[group].mean(), level).sum() for group in groups)
    return np.array([binned - best, least(observed) - best, least(observed)]) / len(observed)


@pytest.mark.parametrize("level", [0.05, 0.5, 0.8])
def test_parts_match_brute_force_on_the_cases_and_on_a_resample(level):
    rng = np.random.default_rng(0)
    forecast = rng.normal(size=120)
    observed, bins = forecast + rng.normal(size=120), forecast.argsort().argsort() // 12
    draws = [np.arange(120), rng.integers(120, size=120), np.flatnonzero(bins > 4)]
    weights = np.array([np.bincount(drawn, minlength=120) for drawn in draws], float)
    expected = [brute_force(forecast[drawn], observed[drawn], bins[drawn], level) for drawn in draws]
    np.testing.assert_allclose(
        quantile_score_parts(forecast, observed, level, weights).T, expected, atol=1e-9
    )


def test_parts_add_up_to_the_score_where_binning_changes_nothing():
    rng = np.random.default_rng(0)
    centre = np.repeat(np.arange(10.0), 20)
    scenarios, observed = centre + np.array([[1], [-1], [0]]), centre + rng.normal(size=200)
    reliability, resolution, uncertainty = crps_parts(scenarios, observed, np.ones((1, 200)))[:, 0]
    scores = [quantile_score(observed, centre + rank - 2, rank / 4).mean() for rank in (1, 2, 3)]
    assert reliability - resolution + uncertainty == pytest.approx(2 * np.mean(scores))


def test_bias_costs_reliability_and_a_constant_forecast_has_no_resolution():
    rng, weights = np.random.default_rng(0), np.ones((1, 1000))
    centre = np.sort(rng.normal(0, 2, 1000))
    scenarios, observed = centre + np.array([[-0.67], [0], [0.67]]), centre + rng.normal(size=1000)
    good, biased, constant = (
        crps_parts(values, observed, weights)[:, 0] for values in (scenarios, scenarios + 2, 0 * scenarios)
    )
    assert good[0] < 0.02 and biased[0] > 0.5
    assert good[1] == pytest.approx(biased[1]) and good[1] > 0.5
    assert constant[1] == pytest.approx(0, abs=1e-12)
