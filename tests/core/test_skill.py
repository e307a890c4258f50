"""The default calibration and the adaptive scenarios against their targets, through the backtest."""

import pytest

from benchmarks import skill
from tests.core.forecast_helpers import case_of
from windloom.core.method import Method
from windloom.core.speed_forecasts import make_speed_forecasts

SMALL = {"stations": 3, "days": 60}


def score(summary, name, method="ecc"):
    return summary["scores"][method][name]


def coverage(summary):
    return summary["quantiles"]["coverage"]["80"]


@pytest.fixture(scope="module")
def kmlb(shared):
    return skill.read_kmlb(shared / "data" / "kmlb")


def test_real_data_with_default_settings(kmlb):
    summary = skill.real_summary(Method(), *kmlb)
    assert summary["cases"]["quality"] == {"calibrated": 286}
    assert score(summary, "crps") <= 0.710
    assert 0.78 <= coverage(summary) <= 0.82
    assert score(summary, "variogram_p1", "adaptive") <= 68
    assert score(summary, "ramp_crps", "adaptive") <= 0.66


def test_real_data_with_ten_days_of_training(kmlb):
    summary = skill.real_summary(Method(training_days=10), *kmlb)
    assert summary["cases"]["quality"] == {"degraded": 286}
    assert score(summary, "crps") <= 0.78


@pytest.mark.parametrize("calibration", ["auto", "bivariate"])
def test_the_newest_real_run_is_calibrated_at_all_leads(kmlb, calibration):
    [forecast] = make_speed_forecasts([case_of(kmlb[0], max(kmlb[0].runs))], Method(calibration))
    assert forecast.quality == "calibrated" and len(forecast.lead_hours) == 44


@pytest.mark.parametrize(("members", "errors"), [(0.3, 0.75), (0.9, 0.5)])
def test_adaptive_matches_the_better_of_ecc_and_d_ecc(members, errors):
    summary = skill.simulated_summary(Method(), member_correlation=members, error_correlation=errors, **SMALL)
    for name in ("variogram_p1", "ramp_crps"):
        assert score(summary, name, "adaptive") <= 1.03 * min(
            score(summary, name), score(summary, name, "d-ecc")
        )


@pytest.mark.parametrize("change", [None, skill.component_biases])
def test_auto_keeps_up_with_bivariate_offshore(change):
    auto, paper = (
        skill.simulated_summary(Method(name), change=change, **SMALL) for name in ("auto", "bivariate")
    )
    assert score(auto, "crps") <= 1.01 * score(paper, "crps")


def test_a_week_of_training_is_useful():
    summary = skill.simulated_summary(Method(training_days=7), **SMALL)
    assert score(summary, "crps") < 0.85 * score(summary, "crps", "raw")
    assert 0.75 < coverage(summary) < 0.87


def test_speed_only_with_one_observation_a_day():
    sparse = {"change": skill.speed_only_at_noon, "members": 40, "lead_hours": skill.UNEVEN_LEADS}
    summary = skill.simulated_summary(Method(), **sparse, **SMALL)
    assert score(summary, "crps") < 0.85 * score(summary, "crps", "raw")
    assert 0.75 < coverage(summary) < 0.87
