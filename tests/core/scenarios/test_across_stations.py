import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.portfolio_coverage import LEADS, coverages, forecasts_of
from tests.core.scenarios.known_forecasts import mean_correlation
from tests.support.fleets import START, fleet
from windloom.core.method import Method
from windloom.core.scenarios.across_stations import joint_scenarios
from windloom.core.scenarios.methods import scenarios
from windloom.core.scenarios.spatial.station_correlation import station_correlation


@pytest.fixture(scope="module")
def forecasts():
    archives = fleet(stations=8, days=46, members=20, lead_hours=LEADS, spatial_correlation=0.4)
    return [forecasts_of(archive, [START], Method())[0] for archive in archives]


def test_the_interval_is_calibrated_where_the_shortcuts_are_not():
    found = coverages(stations=7, spatial_correlation=0.5, days=90)
    assert 0.76 <= found["portfolio"] <= 0.84
    assert found["independent stations"] < 0.65
    assert found["summed quantiles"] > 0.86


def test_members_that_already_move_together_are_not_counted_twice(forecasts):
    shared = forecasts[0].raw - forecasts[0].raw.mean(axis=1, keepdims=True)
    alike = [replace(f, raw=f.raw + 2 * shared) for f in forecasts]
    assert mean_correlation(joint_scenarios(alike, "ecc").speeds) > 0.6
    for members in (forecasts, alike):
        assert mean_correlation(joint_scenarios(members, "d-ecc").speeds) == pytest.approx(0.4, abs=0.1)


def test_each_station_keeps_its_quantiles_and_one_alone_keeps_its_scenarios(forecasts):
    for forecast, speeds in zip(forecasts, joint_scenarios(forecasts, "d-ecc").speeds, strict=True):
        np.testing.assert_array_equal(np.sort(speeds, axis=0), forecast.quantiles.T)
    np.testing.assert_array_equal(joint_scenarios(forecasts[:1], "d-ecc").speeds[0], scenarios(forecasts[0]))


def test_two_regions_are_told_apart_through_gaps():
    rng = np.random.default_rng(0)
    errors = (rng.normal(size=(2, 45, 21)).repeat(5, axis=0) + rng.normal(size=(10, 45, 21))) / np.sqrt(2)
    errors[rng.random(errors.shape) < 0.3] = np.nan
    errors[9] = np.nan
    correlation, unlearnt = station_correlation(errors)
    assert unlearnt == [9]
    assert correlation[0, 1:5].mean() == pytest.approx(0.5, abs=0.07)
    assert correlation[:5, 5:9].mean() == pytest.approx(0, abs=0.07)


def test_no_matrix_spans_stations_and_leads(forecasts):
    tracemalloc.start()
    speeds = joint_scenarios(forecasts * 50, "d-ecc").speeds
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert speeds.shape == (400, 20, 21)
    assert peak < (400 * 21) ** 2 * 8 / 10
