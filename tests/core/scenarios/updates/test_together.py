from dataclasses import replace

import numpy as np
import pytest

from tests.core.scenarios.known_forecasts import HOURLY, START, known, observed, scores
from windloom.core.data.measurements import Observations
from windloom.core.quantiles import quantiles_at
from windloom.core.scenarios.across_stations import joint_scenarios
from windloom.core.scenarios.updates.together import update_together
from windloom.core.training.matching import Matching
from windloom.times import DAY

SILENT = Observations.empty()


def pair(shared, delay=0):
    """Two stations whose scores have the correlation `shared`, the second `delay` hours later."""
    rng = np.random.default_rng(0)
    first = scores(rng, 180, hours=np.arange(24.0 + delay))
    second = shared * first[:, :24] + np.sqrt(1 - shared**2) * scores(rng, 180)
    return [known(past=first[:, delay:]), known(past=second, seed=1)]


def second_of(forecasts, observations, starts=(START, START)):
    updates = update_together(forecasts, starts, observations, START + DAY, Matching())
    low, median, high = quantiles_at(updates.forecasts[1], [0.1587, 0.5, 0.8413])
    return (median - 10) / 2, (high - low) / 4


@pytest.mark.parametrize("shared", [0, 0.7])
def test_a_silent_station_is_conditioned_on_its_neighbour(shared):
    mean, spread = second_of(pair(shared), [observed([6], speed=14), SILENT])
    expected = shared * 0.8 ** np.abs(HOURLY - 6)
    np.testing.assert_allclose(mean[5:9], 2 * expected[5:9], atol=0.2)
    np.testing.assert_allclose(spread[5:9], np.sqrt(1 - expected[5:9] ** 2), atol=0.06)


def test_a_surprise_upwind_is_expected_later_at_a_station_that_has_not_seen_it():
    mean, _ = second_of(pair(0.9, delay=3), [observed([6], speed=14), observed([6], speed=10)])
    assert mean[5] == 0 and mean.argmax() == 8 and mean[8] > 1


def test_a_station_on_an_older_run_is_informed_at_the_same_valid_time():
    first, second = pair(0.7)
    readings = [observed([6], speed=14), SILENT]
    older = replace(second, lead_hours=HOURLY + 24)
    np.testing.assert_allclose(
        second_of([first, older], readings, (START, START - DAY)), second_of([first, second], readings)
    )


def test_without_readings_the_forecasts_are_the_issued_ones():
    forecasts = pair(0.7)
    updates = update_together(forecasts, [START] * 2, [SILENT] * 2, START + DAY, Matching())
    assert list(updates.forecasts) == forecasts and updates.observed_until == [None, None]


@pytest.mark.parametrize("method", ["ecc", "d-ecc", "gaussian"])
def test_joint_scenarios_continue_from_each_stations_measurements(method):
    readings = [observed(HOURLY[:6], speed=14), observed(HOURLY[:4], speed=12)]
    updates = update_together(pair(0.7), [START] * 2, readings, START + DAY, Matching())
    first, second = joint_scenarios(updates.forecasts, method).series
    assert (first[:, :6] == 14).all() and (second[:, :4] == 12).all()
    assert np.diff(first)[:, 5].std() < 1.3 * np.diff(first)[:, 12:].std()
    if method != "ecc":
        assert np.corrcoef(first[:, 12:].ravel(), second[:, 12:].ravel())[0, 1] == pytest.approx(
            0.7, abs=0.12
        )
