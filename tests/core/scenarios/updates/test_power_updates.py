import numpy as np
import pytest

from tests.core.scenarios.known_forecasts import HOURLY, START, known, observed, scores
from windloom.core.quantiles import CURVE_SCORES, quantiles_at
from windloom.core.scenarios.learning import learn_dependence
from windloom.core.scenarios.updates.update import update_forecast
from windloom.core.training.matching import Matching
from windloom.times import DAY

FARM = known(50.0, 20.0, capacity=100.0, members=1)


def quantiles(forecast=FARM, hours=HOURLY[:6], **quantities):
    found = update_forecast(forecast, START, observed(hours, **quantities), START + DAY, Matching())
    return quantiles_at(found.forecast, [0.1, 0.5, 0.9])


@pytest.mark.parametrize("bound", [0, 100])
def test_a_farm_on_an_atom_tends_to_stay_there(bound):
    found = quantiles(known(10 + 0.8 * bound, 20.0, capacity=100.0), power_mw=bound)
    assert (found[:, :6] == bound).all() and (found >= 0).all() and (found <= 100).all()
    assert np.abs(found[:, 6] - bound).min() == 0 and abs(found[1, 6] - bound) < 2
    assert np.ptp(found[:, 6]) > 0


def test_steady_hours_are_followed_by_a_narrower_one():
    steady, gusty = quantiles(power_mw=60), quantiles(power_mw=[40, 75, 45, 80, 50, 60])
    assert np.ptp(steady[:, 6]) < 0.7 * np.ptp(gusty[:, 6])


def test_curtailed_readings_are_shown_but_move_nothing():
    found = quantiles(power_mw=5, curtailed=1)
    assert (found[:, :6] == 5).all()
    np.testing.assert_allclose(found[:, 6:], quantiles_at(FARM, [0.1, 0.5, 0.9])[:, 6:], atol=1e-3)


def test_an_outage_is_not_taken_for_a_lull():
    half, whole = quantiles(power_mw=35, available_mw=50), quantiles(power_mw=70)
    assert (half[:, :6] == 35).all()
    np.testing.assert_allclose(half[:, 6:], whole[:, 6:], atol=1e-3)
    stopped = quantiles(power_mw=0, available_mw=0)
    assert stopped[1, 6] == pytest.approx(50, abs=0.01)


def test_ten_minute_and_hourly_meters_agree():
    hourly = np.array([30, 40, 45, 60, 55, 70, 65.0])
    fine = quantiles(hours=np.arange(-5, 37) / 6, power_mw=hourly.repeat(6) + np.tile([-2, 2], 21))
    np.testing.assert_allclose(fine, quantiles(hours=np.arange(7), power_mw=hourly), atol=1e-3)


@pytest.mark.parametrize("hourly", [0.6, 0.9])
def test_the_spread_is_learnt_so_that_the_next_hours_interval_holds_80_percent(hourly):
    rng = np.random.default_rng(1)
    past, future = scores(rng, 200, hourly=hourly), scores(rng, 200, hourly=hourly)
    forecast = known(50.0, 15.0, capacity=100.0, members=1, past=past)
    curves = np.broadcast_to(50 + 15 * CURVE_SCORES, (200, 24, 33))
    forecast.parameters.update(
        learn_dependence(HOURLY, past, 50 + 15 * past, 1, past_curves=curves, capacity_mw=100)
    )
    hits = []
    for power in (50 + 15 * future).clip(0, 100):
        for cutoff in (6, 12, 18):
            low, _, high = quantiles(forecast, HOURLY[:cutoff], power_mw=power[:cutoff])[:, cutoff]
            hits.append(low <= power[cutoff] <= high)
    assert np.mean(hits) == pytest.approx(0.8, abs=0.04)
