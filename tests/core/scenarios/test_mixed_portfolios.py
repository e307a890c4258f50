import weakref
from dataclasses import replace

import numpy as np
import pytest

from tests.core.scenarios.known_forecasts import HOURLY, START, known, mean_correlation, scores, shared_scores
from windloom.core.matrices import low_rank_root
from windloom.core.scenarios.across_stations import choose_joint_method, joint_scenarios
from windloom.core.scenarios.learning import pack_scores, unpack_scores
from windloom.core.scenarios.methods import choose_method, scenarios
from windloom.times import DAY


def test_the_defaults():
    speed, farm, ensemble = known(), known(capacity=30.0, members=1), known(capacity=30.0)
    assert choose_method(speed) == choose_method(ensemble) == ("d-ecc", None)
    assert choose_method(farm) == choose_method(farm, "gaussian") == ("gaussian", 100)
    assert scenarios(farm).shape == (100, 24) and scenarios(farm, count=7).shape == (7, 24)
    assert choose_joint_method([speed, ensemble]) == ("d-ecc", None)
    assert choose_joint_method([speed, farm]) == ("gaussian", 100)


def test_scores_are_stored_in_a_byte_with_their_gaps():
    packed = pack_scores(np.array([0.51, np.nan, -9, np.inf]))
    np.testing.assert_allclose(unpack_scores(packed), [0.5, np.nan, -3.97, 3.97], atol=0.01)
    assert packed.itemsize == 1


@pytest.mark.parametrize(
    ("stations", "shared", "with_scores"),
    [(10, 0.6, True), (150, 0.05, True), (1000, 0.3, True), (1000, 0.3, False)],
)
def test_the_correlation_is_right_at_any_size(stations, shared, with_scores):
    hours = HOURLY[:12]
    forecasts = [
        known(past=p, seed=n, hours=hours) for n, p in enumerate(shared_scores(stations, shared, 45, hours))
    ]
    for forecast in [] if with_scores else forecasts:
        del forecast.parameters["past_scores"]
    assert mean_correlation(joint_scenarios(forecasts).speeds) == pytest.approx(shared, abs=0.03)


def test_the_low_rank_root_keeps_regions_apart():
    matrix = 0.4 * np.eye(300) + 0.2 + 0.4 * np.kron(np.eye(10), np.ones((30, 30)))
    root = low_rank_root(matrix, 40)
    np.testing.assert_allclose(root @ root.T, matrix, atol=0.01)


def test_errors_that_travel_widen_the_days_energy():
    wave = scores(np.random.default_rng(0), 180, hours=np.arange(36.0))
    past = np.stack([wave[:, delay : delay + 24] for delay in range(0, 12, 2)])
    total = joint_scenarios([known(past=p, seed=n) for n, p in enumerate(past)], "gaussian", 500).speeds.sum(
        axis=0
    )
    assert total.std(axis=0).mean() == pytest.approx(2 * past.sum(axis=0).std(), rel=0.05)
    assert total.sum(axis=1).std() == pytest.approx(2 * past.sum(axis=(0, 2)).std(), rel=0.08)


def test_stations_that_are_badly_wrong_together_give_the_sum_heavy_tails():
    rng = np.random.default_rng(0)
    common = scores(rng, 180) * np.where(np.arange(180) % 10, 0.4, 1.5)[:, None]
    past = common + 0.8 * scores(rng, 20, 180)
    total = joint_scenarios([known(past=p, seed=n) for n, p in enumerate(past)], "gaussian", 500).speeds.sum(
        axis=0
    )
    far, near = np.diff(np.quantile(total, [[0.01, 0.99], [0.25, 0.75]])).ravel()
    assert far / near > 4  # 3.45 for a normal distribution


def test_power_and_speed_mix_whatever_their_members_leads_and_starts():
    past = shared_scores(3, 0.6, hours=np.arange(25.0))
    farm = known(capacity=30.0, members=1, past=past[0, :, 1:])
    mast = known(hours=np.arange(0.0, 25, 3), past=past[1, :, ::3], seed=1)
    late = known(hours=np.arange(1.0, 61), past=np.tile(past[2, :, 1:], 3)[:, :60], members=7, seed=2)
    joint = joint_scenarios([farm, mast, late], init_times=[START, START, START - DAY])
    assert joint.lead_hours.tolist() == list(range(3, 25, 3))
    assert late.lead_hours[joint.columns[2]].tolist() == list(range(27, 49, 3))
    assert mean_correlation(joint.speeds) == pytest.approx(0.6, abs=0.06)
    for forecast, series in zip((farm, mast, late), joint.series, strict=True):
        own = scenarios(forecast, "gaussian", count=100)
        np.testing.assert_array_equal(np.sort(series, axis=0), np.sort(own, axis=0))
    assert np.diff(joint.series[0]).std() == pytest.approx(np.diff(scenarios(farm)).std(), rel=0.2)


def test_hours_at_zero_do_not_tie_the_stations_together():
    forecasts = [known(-5.0, 10.0, capacity=30.0, members=1, past=p) for p in shared_scores(6, 0.0)]
    assert abs(mean_correlation(joint_scenarios(forecasts).speeds)) < 0.04


def test_no_forecast_is_kept_while_the_next_are_read():
    forecast, alive = known(), weakref.WeakSet()

    class Lazy:
        def __iter__(self):
            for _ in range(10):
                assert len(alive) <= 2
                alive.add(fresh := replace(forecast))
                yield fresh

    assert len(joint_scenarios(Lazy()).series) == 10
