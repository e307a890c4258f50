from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from tests.core.forecast_helpers import TODAY, archive, forecast_of
from tests.core.scenarios.known_forecasts import HOURLY, START, correlation, known, observed
from windloom.core.method import SCENARIO_METHODS
from windloom.core.quantiles import member_levels, quantiles_at
from windloom.core.scenarios.methods import scenarios
from windloom.core.scenarios.updates.autocorrelation import fit_autocorrelation
from windloom.core.scenarios.updates.update import update_forecast
from windloom.core.training.matching import Matching
from windloom.times import HOUR

LEVELS = np.array([0.1, 0.5, 0.9])


def update(forecast, observations, cutoff=48, rule="nearest"):
    return update_forecast(forecast, START, observations, START + int(cutoff * HOUR), Matching(rule))


def quantiles(forecast, observations, **options):
    return quantiles_at(update(forecast, observations, **options).forecast, LEVELS)


def test_speed_gets_the_conditional_normal_distribution_also_in_gaps():
    seen, values = np.array([0, 1, 4, 5]), np.array([11, 12.5, 14, 13])
    matrix = 4 * correlation(HOURLY)
    gain = matrix[:, seen] @ np.linalg.inv(matrix[np.ix_(seen, seen)])
    spread = np.sqrt(np.diag(matrix - gain @ matrix[seen]).clip(0))
    found = update(known(), observed(HOURLY[seen], speed=values))
    expected = 10 + gain @ (values - 10) + spread * norm.ppf(LEVELS)[:, None]
    np.testing.assert_allclose(quantiles_at(found.forecast, LEVELS), expected, atol=0.08)
    assert (quantiles_at(found.forecast, LEVELS)[:, seen] == values).all()
    assert found.observed_until == START + 6 * HOUR
    assert np.flatnonzero(found.measured).tolist() == seen.tolist()


@pytest.mark.parametrize("step", [0.25, 1, 3])
def test_the_autocorrelation_is_recovered_at_and_between_the_leads(step):
    hours, lags = step * np.arange(1, 49), np.array([0.5, 1, 3, 6, 12])
    fitted = fit_autocorrelation(hours, correlation(hours, 0.7), np.ones(48, bool))
    np.testing.assert_allclose(fitted(lags), 0.7**lags, atol=0.03)


@pytest.mark.parametrize("hours", [[], [-1, 0], [7, 8]])
def test_without_a_reading_from_the_start_to_the_cutoff_it_is_the_issued_forecast(hours):
    forecast = known()
    found = update(forecast, observed(hours, speed=12), cutoff=6)
    assert found.forecast is forecast and found.observed_until is None and not found.measured.any()


@pytest.mark.parametrize("rule", ["nearest", "mean-before", "mean-centred"])
@pytest.mark.parametrize("capacity", [None, 30.0])
def test_nothing_after_the_cutoff_counts(rule, capacity):
    hours, forecast = np.arange(1, 61) / 6, known(capacity=capacity)
    one, other = (np.where(hours <= 6, 12, later) for later in (3, 20))
    first, second = (
        quantiles(forecast, observed(hours, speed=values, power_mw=values), cutoff=6.05, rule=rule)
        for values in (one, other)
    )
    np.testing.assert_array_equal(first, second)
    assert first[1, 6] > 11


@pytest.mark.parametrize("rule", ["nearest", "mean-before", "mean-centred"])
@pytest.mark.parametrize("capacity", [None, 30.0])
def test_each_reading_between_two_leads_shifts_and_narrows_the_next(rule, capacity):
    forecast, hours = known(capacity=capacity), np.arange(1, 42) / 6
    values = np.where(hours > 6, 14, 10)
    readings = observed(hours, speed=values, power_mw=values)
    before, early, late = (quantiles(forecast, readings, cutoff=c, rule=rule)[:, 6] for c in (6, 6.2, 6.9))
    assert before[1] + 0.5 < early[1] < late[1] + 0.5 < 16
    assert late[1] > 13
    if capacity is None:
        assert np.ptp(late) < np.ptp(early) < np.ptp(before)


def test_a_reading_before_the_first_lead_counts():
    found = update(known(), observed([1 / 6], speed=14))
    assert quantiles_at(found.forecast, [0.5])[0, 0] == pytest.approx(10 + 4 * 0.8 ** (5 / 6), abs=0.25)
    assert not found.measured.any()


def test_a_reading_far_outside_the_forecast_is_followed():
    assert quantiles(known(), observed([6], speed=22))[1, 6] == pytest.approx(10 + 0.8 * 12, abs=0.3)


@pytest.mark.parametrize("method", SCENARIO_METHODS)
@pytest.mark.parametrize("capacity", [None, 30.0])
def test_scenarios_continue_from_the_measurements_and_turn_back_into_the_issued_ones(method, capacity):
    forecast = known(members=50, capacity=capacity)
    values = np.array([10, 11.5, 12, 13.5, 14, 15])
    updated = update(forecast, observed(HOURLY[:6], speed=values, power_mw=values)).forecast
    issued, paths = scenarios(forecast, method), scenarios(updated, method)
    assert (paths[:, :6] == values).all()
    usual_step = np.diff(issued).std()
    assert np.diff(paths)[:, 5].std() < 1.3 * usual_step and abs(np.diff(paths)[:, 5].mean() + 1) < 0.5
    assert np.diff(paths)[:, 6:].std() == pytest.approx(usual_step, rel=0.15)
    assert np.abs(paths - issued)[:, -1].mean() < 0.2


def test_gaussian_scenarios_have_the_conditional_correlation():
    paths = scenarios(update(known(), observed([6], speed=13)).forecast, "gaussian", count=1000)
    matrix = correlation(HOURLY)
    covariance = (matrix - np.outer(matrix[5], matrix[5]))[6:12, 6:12]
    np.testing.assert_allclose(np.cov(paths[:, 6:12].T) / 4, covariance, atol=0.07)


@pytest.mark.parametrize("past_days", [0, 45])
def test_real_calibrations_stay_sound_with_or_without_training(past_days):
    station = archive(past_days)
    forecast = forecast_of(station)
    issued = quantiles_at(forecast, LEVELS)
    surprise = observed(HOURLY[:6], speed=issued[1, :6] + 3)
    updated = update_forecast(forecast, TODAY, surprise, TODAY + 6 * HOUR, Matching()).forecast
    found = quantiles_at(updated, LEVELS)
    assert 1 < found[1, 6] - issued[1, 6] < 3.5 and abs(found[1, -1] - issued[1, -1]) < 1
    assert np.ptp(found[:, 6]) < np.ptp(issued[:, 6])
    assert updated.quality == forecast.quality
    assert (np.diff(quantiles_at(updated, np.linspace(0.001, 0.999, 99)), axis=0) >= 0).all()
    assert np.array_equal(quantiles_at(updated, member_levels(20)), updated.quantiles.T)


def test_a_forecast_without_the_newer_parameters_is_updated_alike():
    forecast, readings = known(), observed([5, 6], speed=13)
    stored = {name: value for name, value in forecast.parameters.items() if name != "past_scores"}
    older = replace(forecast, parameters=stored)
    np.testing.assert_array_equal(quantiles(older, readings), quantiles(forecast, readings))
