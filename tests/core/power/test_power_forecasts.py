"""Learnt power on simulated farms."""

import json
from dataclasses import replace

import numpy as np
import pytest

from tests.core.power.helpers import (
    LAST,
    LEVELS,
    codes,
    forecast_of,
    last_days,
    region,
    results,
    scores,
    with_runs,
)
from windloom.core.calibration.learned.power.summary import describe_power_model
from windloom.core.data.ensemble import Ensemble
from windloom.core.data.measurements import Observations
from windloom.core.fingerprint import fingerprint
from windloom.core.method import SCENARIO_METHODS, Method
from windloom.core.quantiles import quantiles_at
from windloom.core.scenarios.methods import scenarios
from windloom.errors import InputError
from windloom.times import DAY, HOUR


@pytest.fixture(scope="module")
def farms():
    return region(stations=2, days=230)


@pytest.fixture(scope="module")
def replayed(farms):
    return results(farms, last_days(40))


def with_meter(farms, meter):
    return [replace(farms[0], observations=meter), *farms[1:]]


def test_one_member_gives_a_calibrated_forecast_that_beats_the_fixed_curve(farms, replayed):
    loss, outside = scores(farms[0], last_days(40), replayed)
    from_curve = results(with_meter(farms, Observations.empty()), last_days(40))
    assert loss < 0.95 * scores(farms[0], last_days(40), from_curve)[0] and 0.12 < outside < 0.25
    assert sum(each.forecast.quality == "calibrated" for each in replayed) >= 38
    quantiles = np.hstack([quantiles_at(each.forecast, LEVELS) for each in replayed])
    assert (np.diff(quantiles, axis=0) >= 0).all()
    assert (quantiles[50] == 0).any() and (quantiles[70] == farms[0].station.capacity_mw).any()


def test_the_learner_is_a_small_cache_that_changes_only_on_its_calendar(farms, replayed):
    assert len({each.learner.fingerprint for each in replayed}) <= 3
    assert sum(values.nbytes for values in replayed[-1].learner.arrays.values()) < 2e6
    assert fingerprint(forecast_of(farms)) == fingerprint(replayed[-1].forecast)


def test_a_history_longer_than_the_limit_does_not_refit_each_day(farms):
    found = results(farms[:1], last_days(4), method=Method(power_training_days=100))
    assert len({each.learner.fingerprint for each in found}) <= 2
    assert describe_power_model(found[-1].forecast)["coefficients"]["learnt"]["training_days"] <= 100


def test_nothing_after_the_start_is_used(farms, replayed):
    start, meter = LAST - 3 * DAY, farms[0].observations
    changed = with_meter(farms, replace(meter, power_mw=np.where(meter.times > start, 7, meter.power_mw)))
    cut = [with_runs(farm, lambda _, at, run: run if at <= start else None) for farm in changed]
    (found,) = results(cut, [start], replayed[-4].learner)
    assert found.fingerprint == replayed[-4].fingerprint
    assert fingerprint(found.forecast) == fingerprint(replayed[-4].forecast)


def test_a_farm_is_forecast_alike_when_its_neighbour_or_second_height_is_missing(farms, replayed):
    series = dict(farms[0].series)
    series["default", 10] = {at: run for at, run in series["default", 10].items() if at < LAST}
    lacking = [
        replace(farms[0], series=series),
        with_runs(farms[1], lambda _, at, run: run if at < LAST else None),
    ]
    (found,) = results(lacking, learner=replayed[-1].learner)
    assert found.learner is replayed[-1].learner
    difference = np.abs(quantiles_at(found.forecast, LEVELS) - quantiles_at(replayed[-1].forecast, LEVELS))
    assert 0 < difference.mean() < 0.05 * farms[0].station.capacity_mw


def test_the_latest_reading_counts_by_its_age(farms, replayed):
    def width(age_hours):
        meter = farms[0].observations
        known = [with_meter(farms, meter.between(0, start - age_hours * HOUR)) for start in last_days(40)]
        days = [at for at in range(20, 40, 2) if replayed[at].learner is replayed[at - 1].learner]
        issued = [forecast_of(known[at], last_days(40)[at], learner=replayed[at].learner) for at in days]
        return np.mean([np.diff(quantiles_at(each, [0.1, 0.9])[:, 0]) for each in issued])

    fresh, older, old = width(0), width(3), width(20)
    assert fresh < 0.95 * older and older < old


def test_a_meter_that_has_ended_is_learnt_to_its_end_and_its_bias_fades(farms):
    end = LAST - 150 * DAY
    meter = farms[0].observations.between(0, end)
    soon, late = results(with_meter(farms, meter), [end + 3 * DAY, LAST])
    first, last = (describe_power_model(each.forecast)["coefficients"]["learnt"] for each in (soon, late))
    assert soon.learner is late.learner and first["trained_until"] == end
    assert abs(first["recent_bias"]) > 0.01
    assert (last["recent_bias"], last["recent_spread"]) == pytest.approx((0, 1), abs=0.003)


def test_a_storm_beyond_the_training_range_widens_toward_cut_out(farms, replayed):
    speeds = np.interp(np.arange(24), [0, 6, 12, 23], [14, 25, 25, 36])

    def storm(_, at, run):
        ramp = (speeds / run.speed[:, 0])[:, None, None].astype(np.float32)
        return replace(run, values=run.values * ramp) if at == LAST else run

    calmer = region(days=100, mean_wind=6.0)
    forecast = forecast_of([with_runs(calmer[0], storm)])
    low, median, high = quantiles_at(forecast, [0.1, 0.5, 0.9]) / forecast.upper_bound
    assert "outside_training_range" in codes(forecast)
    assert low[9] < 0.05 and high[9] > 0.8 and median[-1] < 0.05 and high[2] > 0.9


def test_curtailment_and_outages_do_not_teach_that_wind_gives_no_power():
    troubled, clean = region(outages=0.4, curtailment=0.3), region(outages=0, curtailment=0)
    curves = [
        describe_power_model(forecast_of(each))["coefficients"]["learnt"]["curve"]
        for each in (troubled, clean)
    ]
    found, expected = (np.interp([7, 9, 11, 13], each["speed"], each["power_mw"]) for each in curves)
    np.testing.assert_allclose(found, expected, atol=0.08 * clean[0].station.capacity_mw)


def test_a_new_farm_starts_from_its_curve_and_is_useful_after_two_weeks(farms, replayed):
    half = np.array([[3, 12, 25], [0, 60, 60]], float)
    new = forecast_of(with_meter(farms, Observations.empty()), curve=half)
    assert new.quality == "degraded" and "no_training" in codes(new) and quantiles_at(new, [0.9]).max() < 65
    meter = farms[0].observations.between(LAST - 54 * DAY, LAST - 40 * DAY)
    young = results(with_meter(farms, meter), last_days(37))
    assert "short_training" in codes(young[0].forecast)
    assert scores(farms[0], last_days(37), young)[0] < 1.25 * scores(farms[0], last_days(37), replayed[3:])[0]


def test_a_missing_capacity_is_estimated_with_a_reason():
    (farm,) = region(days=5)
    unknown = replace(farm, station=replace(farm.station, capacity_mw=None))
    forecast = forecast_of([unknown])
    assert forecast.upper_bound == farm.station.capacity_mw and "capacity_estimated" in codes(forecast)
    with pytest.raises(InputError, match="Set capacity_mw"):
        forecast_of([replace(unknown, observations=Observations.empty())])


@pytest.mark.parametrize(
    "settings",
    [
        {"lead_hours": range(0, 49, 3), "members": 8, "reading_minutes": 10},
        {"lead_hours": (1, 2, 3, 6, 12, 18, 30), "start_hours": (0, 6, 12, 18), "members": 3, "days": 45},
        {"lead_hours": (24,), "heights_m": (10.0,), "members": 2},
    ],
)
def test_any_leads_and_starts_serve_every_scenario_method(settings):
    (farm,) = region(**settings)
    forecast = forecast_of([farm])
    assert forecast.lead_hours.tolist() == [lead for lead in settings["lead_hours"] if lead]
    assert not codes(forecast) and np.linalg.eigvalsh(forecast.error_correlation)[0] > 0
    json.dumps(describe_power_model(forecast), allow_nan=False)
    for method in SCENARIO_METHODS:
        values = scenarios(forecast, method)
        assert values.min() >= 0 and values.max() <= farm.station.capacity_mw


def test_runs_without_direction_and_with_a_gap_are_forecast():
    def speed_only(_, at, run):
        speed = np.where((run.lead_hours[:, None] == 5) & (at == LAST), np.nan, run.speed)
        return Ensemble.from_arrays(run.lead_hours, speed=speed)

    forecast = forecast_of([with_runs(farm, speed_only) for farm in region(stations=2)])
    assert 5 not in forecast.lead_hours and (forecast.parameters["period_hours"] == 1).all()
    assert codes(forecast) == {"missing_leads"} and np.isfinite(forecast.parameters["curves"]).all()
