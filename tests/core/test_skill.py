"""The default calibration and the adaptive scenarios against their targets, through the backtest."""

import pytest

from benchmarks import skill
from tests.core.forecast_helpers import case_of
from windloom.backtest.fleet import replay_fleet
from windloom.backtest.inputs import read_run_list
from windloom.backtest.output import summarise_batches
from windloom.backtest.plan import Plan
from windloom.backtest.sources import from_readings
from windloom.core.method import Method
from windloom.core.speed_forecasts import make_speed_forecasts
from windloom.ingest.files import read_file
from windloom.ingest.options import ReadOptions
from windloom.simulation.fleet import Fleet, simulate
from windloom.times import DAY

METHODS = ("raw", "ecc", "d-ecc", "adaptive")


def simulated_summary(method, change=None, **fleet):
    """A backtest of 60 runs at 3 stations, after 45 days of training."""
    archives = simulate(Fleet(3, 45 + 60, seed=skill.SEED, **fleet), skill.LAST)
    plan = Plan(method, methods=METHODS, start=skill.LAST - 59 * DAY)
    return summarise_batches(replay_fleet(map(change, archives) if change else archives, plan), plan)


def real_summary(method, archive, runs):
    plan = Plan(method, methods=METHODS, min_lead=3, max_lead=48, runs=frozenset(runs))
    return summarise_batches(replay_fleet([archive], plan), plan)


def score(summary, name, method="ecc"):
    return summary["scores"][method][name]


def coverage(summary):
    return summary["quantiles"]["coverage"]["80"]


@pytest.fixture(scope="module")
def kmlb(shared):
    folder, kinds = shared / "data" / "kmlb", ("forecasts", "observations")
    source = from_readings(read_file(folder / f"{kind}.csv.gz", kind, ReadOptions()) for kind in kinds)
    return next(source.archives()), read_run_list(folder / "verification_runs.txt")


def test_real_data_with_default_settings(kmlb):
    summary = real_summary(Method(), *kmlb)
    assert summary["cases"]["scored"] == 286 and summary["cases"]["quality"]["calibrated"] > 0.98 * 286
    assert score(summary, "crps") <= 0.710
    assert 0.78 <= coverage(summary) <= 0.82
    assert score(summary, "variogram_p1", "adaptive") <= 68
    assert score(summary, "ramp_crps", "adaptive") <= 0.66


def test_real_data_with_ten_days_of_training(kmlb):
    summary = real_summary(Method(training_days=10), *kmlb)
    assert summary["cases"]["quality"] == {"degraded": 286}
    assert score(summary, "crps") <= 0.78


@pytest.mark.parametrize("calibration", ["auto", "bivariate"])
def test_the_newest_real_run_is_calibrated_at_all_leads(kmlb, calibration):
    [forecast] = make_speed_forecasts([case_of(kmlb[0], max(kmlb[0].runs))], Method(calibration))
    assert forecast.quality == "calibrated" and len(forecast.lead_hours) == 44


@pytest.mark.parametrize(("members", "errors"), [(0.3, 0.75), (0.9, 0.5)])
def test_adaptive_matches_the_better_of_ecc_and_d_ecc(members, errors):
    summary = simulated_summary(Method(), member_correlation=members, error_correlation=errors)
    for name in ("variogram_p1", "ramp_crps"):
        assert score(summary, name, "adaptive") <= 1.03 * min(
            score(summary, name), score(summary, name, "d-ecc")
        )


@pytest.mark.parametrize("change", [None, skill.component_biases])
def test_auto_keeps_up_with_bivariate_offshore(change):
    auto, paper = (simulated_summary(Method(name), change=change) for name in ("auto", "bivariate"))
    assert score(auto, "crps") <= 1.01 * score(paper, "crps")


def test_a_week_of_training_is_useful():
    summary = simulated_summary(Method(training_days=7))
    assert score(summary, "crps") < 0.85 * score(summary, "crps", "raw")
    assert 0.75 < coverage(summary) < 0.87


def test_speed_only_with_one_observation_a_day():
    sparse = {"change": skill.speed_only_at_noon, "members": 40, "lead_hours": skill.UNEVEN_LEADS}
    summary = simulated_summary(Method(), **sparse)
    assert score(summary, "crps") < 0.85 * score(summary, "crps", "raw")
    assert 0.75 < coverage(summary) < 0.87
