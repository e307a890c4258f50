"""Bad and thin input gives a sound forecast with an honest quality."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.skill import UNEVEN_LEADS, speed_only_at_noon
from tests.core import forecast_helpers as helpers
from tests.core.forecast_helpers import TODAY, archive, assert_sound, reasons_of, with_observed, with_today
from windloom.core.data.ensemble import Ensemble
from windloom.core.method import CALIBRATION_NAMES, Method
from windloom.core.scenarios.methods import scenarios
from windloom.core.speed_forecasts import make_speed_forecasts
from windloom.core.training.training_set import TrainingSet
from windloom.times import DAY

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.parametrize("name", CALIBRATION_NAMES)]


def sound_forecast(station, name):
    forecast = helpers.forecast_of(station, name)
    assert_sound(forecast)
    return forecast


def with_all_runs(station, change):
    return replace(
        station, runs={t: replace(run, values=change(run.values)) for t, run in station.runs.items()}
    )


@pytest.mark.parametrize("days", [0, 1, 3])
def test_next_to_no_history_serves_the_raw_members(name, days):
    forecast = sound_forecast(archive(days), name)
    assert forecast.quality == "uncalibrated" and set(reasons_of(forecast)) == {"no_training"}
    assert np.array_equal(scenarios(forecast), forecast.raw.T)


def test_a_week_of_history_with_more_leads_than_days_is_degraded(name):
    forecast = sound_forecast(archive(7), name)
    assert forecast.quality == "degraded" and set(reasons_of(forecast)) == {"short_training"}


def test_ordinary_gaps_do_not_degrade(name):
    station, rng = archive(), np.random.default_rng(0)
    speed = np.where(rng.random(len(station.observations)) < 0.1, np.nan, station.observations.speed)
    runs = {time: run for time, run in station.runs.items() if time == TODAY or rng.random() > 0.2}
    assert (
        sound_forecast(replace(with_observed(station, speed=speed), runs=runs), name).quality == "calibrated"
    )


def test_empty_leads_and_members_are_dropped_and_gaps_are_named(name):
    def damage(values):
        values[2] = values[:, 5] = values[7:9, 0] = np.nan

    forecast = sound_forecast(with_today(archive(), damage), name)
    assert forecast.raw.shape == (20, 19) and len(scenarios(forecast, "raw")) == 18
    assert {code: reason.lead_hours for code, reason in reasons_of(forecast).items()} == {
        "missing_leads": (3,),
        "missing_members": (8, 9),
    }


def test_raw_is_interpolated_only_when_no_member_is_whole(name):
    forecast = sound_forecast(with_today(archive(), lambda v: np.fill_diagonal(v[..., 0], np.nan)), name)
    known = ~np.isnan(forecast.raw)
    assert np.array_equal(scenarios(forecast, "raw").T[known], forecast.raw[known])


def test_observations_without_direction(name):
    station = archive(mean_wind=3)
    # Calms have components even so, and must not pass for a training set.
    speed = np.where(station.observations.speed < 3, 0, station.observations.speed)
    forecast = sound_forecast(with_observed(station, speed=speed, direction=np.nan), name)
    assert forecast.quality == ("uncalibrated" if name == "bivariate" else "calibrated")
    assert ("no_direction" in reasons_of(forecast)) == (name == "bivariate")


def test_speed_only_with_uneven_leads_and_one_observation_a_day(name):
    forecast = sound_forecast(speed_only_at_noon(archive(members=40, lead_hours=UNEVEN_LEADS)), name)
    calibrated = forecast.lead_hours[forecast.parameters["calibrated"]].tolist()
    assert calibrated == ([] if name == "bivariate" else [12, 36, 60, 84])


@pytest.mark.parametrize("members", [1, 20])
def test_zero_spread(name, members):
    station = with_all_runs(archive(members=members), lambda values: values[:, [0] * members])
    forecast = sound_forecast(station, name)
    assert set(reasons_of(forecast)) == {"no_spread"}
    assert members == 1 or (np.ptp(forecast.quantiles, axis=1) > 1).all()


def test_all_calm(name):
    forecast = sound_forecast(with_observed(with_all_runs(archive(), np.zeros_like), speed=0), name)
    assert forecast.quality == "uncalibrated" and not forecast.quantiles.any()


def test_observations_that_screening_left_out_are_named_as_the_cause(name):
    training, run = helpers.case_of(with_observed(archive(), speed=np.nan))
    [forecast] = make_speed_forecasts([(replace(training, flagged=7), run)], Method(name))
    assert forecast.quality == "uncalibrated"
    assert "Quality control left out 7" in reasons_of(forecast)["no_training"].message


def test_a_constant_sensor_that_passed_quality_control_is_not_learnt(name):
    training, run = helpers.case_of(archive())
    constant = replace(training, observed=np.full_like(training.observed, 4.2))
    [forecast] = make_speed_forecasts([(constant, run)], Method(name))
    assert forecast.quality == "uncalibrated" and set(reasons_of(forecast)) == {"constant_observations"}


def test_a_sensor_that_died_weeks_ago(name):
    station = archive(120)
    speed = np.where(station.observations.times > TODAY - 44 * DAY, np.nan, station.observations.speed)
    forecast = sound_forecast(with_observed(station, speed=speed), name)
    assert set(reasons_of(forecast)) == {"no_training" if name == "bivariate" else "old_training"}


def test_a_storm_beyond_all_training_stays_plausible(name):
    forecast = sound_forecast(with_today(archive(mean_wind=5), lambda v: np.add(v, 22, out=v)), name)
    ratio = np.median(forecast.quantiles, axis=1) / forecast.raw.mean(axis=1)
    assert ratio.min() > 0.5 and ratio.max() < 1.4


def random_case(rng):
    days, leads, members = (rng.choice(sizes) for sizes in ([0, 2, 4, 8, 25, 50], [1, 2, 9], [1, 2, 3, 12]))
    hours = np.sort(rng.choice([0, 0.25, 1, 2, 3, 24, 25, 27, 48, 240, 2400], leads, replace=False))

    def wind(*shape):
        values = rng.normal(rng.choice([0, 0, 5, 60]), rng.choice([0, 1e-4, 1, 10]), (2, *shape))
        values = values.round(rng.choice([0, 6]))
        values[:, rng.random(shape) < rng.choice([0, 0, 0.3, 0.9])] = np.nan
        return values

    def ensemble(u, v):
        given = {"speed": np.hypot(u, v)} if rng.random() < 0.2 else {"u": u, "v": v}
        return Ensemble.from_arrays(np.arange(len(u)), **given)

    moments = ensemble(*wind(days * leads, members)).moments.reshape(days, leads, 6)
    observed = ensemble(*wind(days * leads, 1)).moments[:, :3].reshape(days, leads, 3)
    if rng.random() < 0.1:
        observed = moments[..., :3]
    start, today = np.hypot(*wind(days + 1)).astype(np.float32), wind(leads, members)
    today[:, 0, 0] = rng.choice([0, 4, 100])
    run = replace(ensemble(*today), lead_hours=hours)
    return TrainingSet(moments, observed, start[1:], float(start[0])), run


def test_random_extremes(name):
    rng = np.random.default_rng(0)
    for forecast in make_speed_forecasts([random_case(rng) for _ in range(250)], Method(name)):
        assert_sound(forecast)
