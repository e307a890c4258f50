from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.speed_replay import inputs_of
from tests.core.forecast_helpers import TODAY, archive, as_bytes, assert_sound, with_observed
from windloom.core.calibration.speed import forest_refits
from windloom.core.make_forecasts import ForecastJob, make_forecasts
from windloom.core.method import Method
from windloom.core.model_summary import describe_model
from windloom.core.quantiles import quantiles_at
from windloom.core.training.matching import Matching
from windloom.times import DAY, HOUR

LEADS = tuple(range(2, 25, 2))
METHOD = Method(training_days=200)


@cache
def sheltered():
    """Obstacles slow the wind from three narrow sectors, which the regression's harmonics cannot follow."""
    station = archive(260, lead_hours=LEADS, members=4, error=0.7)
    speed, direction = station.observations.speed, station.observations.direction
    return with_observed(station, speed=speed * np.where(direction % 120 < 60, 0.75, 1))


def day_by_day(station, days, method=METHOD, learner=None, **job):
    inputs, results = inputs_of(station, {"default": station.runs}), []
    for day in days:
        jobs = [ForecastJob(inputs, TODAY - day * DAY, learner=learner, **job)]
        results += make_forecasts(jobs, method, Matching())
        learner = results[-1].learner
    return results


@cache
def a_month():
    return day_by_day(sheltered(), range(30, 0, -1))


def test_the_forest_learns_what_the_regression_cannot():
    def error(results):
        times = TODAY - DAY * np.arange(30, 0, -1)[:, None] + HOUR * np.array(LEADS)
        observed = np.interp(times, sheltered().observations.times, sheltered().observations.speed)
        return np.abs([quantiles_at(each.forecast, [0.5])[0] for each in results] - observed).mean()

    plain = day_by_day(sheltered(), range(30, 0, -1), replace(METHOD, calibration="speed"))
    assert error(a_month()) < 0.95 * error(plain)
    forecast = a_month()[-1].forecast
    assert forecast.calibration == "speed+forest"
    assert min(describe_model(forecast)["coefficients"]["forest"]["weight"]) >= 0.3
    assert_sound(forecast)


def test_it_is_refitted_on_a_calendar_and_a_rerun_gives_the_same_numbers():
    assert 2 <= len({each.learner.fingerprint for each in a_month()}) <= 3
    [afresh] = day_by_day(sheltered(), [5])
    assert as_bytes(afresh.forecast) == as_bytes(a_month()[-5].forecast)


def test_late_observations_cause_no_refit(monkeypatch):
    learner = a_month()[-1].learner
    monkeypatch.setattr(forest_refits, "fit_speed_forest", None)
    [late] = day_by_day(sheltered(), [1], learner=learner, observation_delay=12 * HOUR)
    assert late.learner is learner and late.forecast.calibration == "speed+forest"


def test_nothing_after_the_start_counts():
    station = sheltered()
    later = station.observations.times > TODAY - 5 * DAY
    [changed] = day_by_day(with_observed(station, speed=station.observations.speed + 3 * later), [5])
    assert as_bytes(changed.forecast) == as_bytes(a_month()[-5].forecast)


def test_each_start_hour_keeps_its_own_forest():
    station, learner = sheltered(), a_month()[-1].learner
    hours = np.array(LEADS, float) - 1
    runs = {time + HOUR: replace(run, lead_hours=hours) for time, run in station.runs.items()}
    job = ForecastJob(inputs_of(station, {"default": runs}), TODAY - DAY + HOUR, learner=learner)
    [other_hour] = make_forecasts([job], METHOD, Matching())
    assert other_hour.learner.fingerprint != learner.fingerprint
    assert day_by_day(station, [1], learner=other_hour.learner)[0].learner is other_hour.learner


@pytest.mark.parametrize("seed", range(3))
def test_a_site_with_nothing_to_learn_stores_no_forest(seed):
    [result] = day_by_day(archive(200, lead_hours=LEADS, members=4, seed=seed), [0])
    assert "forest" not in result.forecast.calibration
    assert sum(values.nbytes for values in result.learner.arrays.values()) < 100
