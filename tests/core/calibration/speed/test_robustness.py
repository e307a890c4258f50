"""Faults that screening has missed, and storms. Nothing is screened here."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import observation_delay
from tests.core.forecast_helpers import TODAY, archive, case_of, forecast_of, reasons_of, with_observed
from windloom.core.method import Method
from windloom.core.quantiles import quantiles_at
from windloom.core.speed_forecasts import make_speed_forecasts
from windloom.core.training.outliers import gross_errors
from windloom.simulation.fleet import Fleet, simulate
from windloom.times import DAY, HOUR

LEADS = tuple(range(1, 37))
each_calibration = pytest.mark.parametrize("calibration", ["auto", "speed"])


def scaled_run(station, days_ago, factor):
    time = TODAY - days_ago * DAY
    run = replace(station.runs[time], values=station.runs[time].values * np.float32(factor))
    return replace(station, runs=station.runs | {time: run})


def scaled_observations(station, hours, factor):
    faulty = station.observations.times > TODAY - hours * HOUR
    return with_observed(station, speed=station.observations.speed * np.where(faulty, factor, 1))


def median_and_width(station, calibration):
    low, median, high = quantiles_at(forecast_of(station, calibration), [0.1, 0.5, 0.9])
    return median, high - low


@each_calibration
@pytest.mark.parametrize("factor", [0, 1.94, 3.6, 10])
@pytest.mark.parametrize("days_ago", [1, 9])
def test_a_past_run_in_a_wrong_unit_hardly_counts(calibration, days_ago, factor):
    station = archive(lead_hours=LEADS)
    clean, clean_width = median_and_width(station, calibration)
    median, width = median_and_width(scaled_run(station, days_ago, factor), calibration)
    assert np.abs(median - clean).max() < 0.8
    assert width.mean() == pytest.approx(clean_width.mean(), rel=0.15)


@each_calibration
@pytest.mark.parametrize("hours", [1, 72])
@pytest.mark.parametrize("factor", [0, 3.6, 7])
def test_wrong_latest_observations_move_little_and_widen_the_first_hour(calibration, hours, factor):
    station = archive(lead_hours=LEADS)
    unobserved, _ = median_and_width(scaled_observations(station, hours + 24, np.nan), calibration)
    median, width = median_and_width(scaled_observations(station, hours, factor), calibration)
    assert np.abs(median - unobserved).max() < 2
    assert width[0] > 1.3 * median_and_width(station, calibration)[1][0]


def test_the_papers_fit_takes_every_pair():
    forecast = forecast_of(scaled_run(archive(), 9, 3.6), "bivariate")
    assert (forecast.parameters["training_counts"] == 45).all()


def test_sound_pairs_are_kept_whatever_the_bias_and_the_lead():
    rng = np.random.default_rng(0)
    forecast = rng.weibull(2, (200, 30)) * 8
    size = np.where(np.arange(30) < 27, 1, 4)  # three distant leads
    observed = np.maximum(1.6 * forecast + size * rng.standard_normal(forecast.shape), 0)
    assert gross_errors(forecast, observed).mean() < 0.002


@each_calibration
def test_a_storm_follows_the_ensemble_with_its_bias(calibration):
    station = archive()
    training, run = case_of(station)
    bias = training.observed[..., 2].sum() / training.moments[..., 2].sum()
    storm = forecast_of(scaled_run(station, 0, 45 / run.speed.mean(axis=1).min()), calibration)
    low, median, high = quantiles_at(storm, [0.1, 0.5, 0.9])
    assert median == pytest.approx(bias * storm.raw.mean(axis=1), rel=0.04)
    assert ((high - low) > 2 * median_and_width(station, calibration)[1]).all()
    assert storm.quality == "degraded" and len(reasons_of(storm)["outside_training_range"].lead_hours) == 21


def test_the_forecast_rises_steadily_through_the_end_of_the_training_range():
    medians = [
        median_and_width(scaled_run(archive(), 0, factor), "auto")[0] for factor in np.arange(1, 5, 0.1)
    ]
    steps = np.diff(medians, axis=0) / archive().runs[TODAY].speed.mean(axis=1) / 0.1
    assert steps.min() > 0.2 and steps.max() < 1.6


def test_few_sound_runs_are_outside_the_training_range():
    stations = [next(simulate(Fleet(1, 46, members=4, seed=seed), TODAY)) for seed in range(200)]
    forecasts = make_speed_forecasts([case_of(station) for station in stations], Method())
    assert sum(forecast.quality != "calibrated" for forecast in forecasts) <= 2


@pytest.mark.parametrize("delay", [0, 3])
def test_the_first_hour_is_reliable_whatever_the_observations_age(delay):
    inside = observation_delay.replay(delay, stations=8).inside[:, 0]
    assert inside.mean() == pytest.approx(0.8, abs=0.06)  # 2.7 standard errors of 320 runs
