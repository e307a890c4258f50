from dataclasses import replace

import numpy as np
import pytest

from benchmarks.skill import component_biases
from tests.core.forecast_helpers import (
    TODAY,
    archive,
    as_bytes,
    assert_sound,
    case_of,
    forecast_of,
    with_observed,
)
from windloom.core.calibration import CALIBRATIONS
from windloom.core.method import CALIBRATION_NAMES, Method
from windloom.core.model_summary import describe_model
from windloom.core.quantiles import quantiles_at
from windloom.core.speed_forecasts import make_speed_forecasts
from windloom.errors import InputError
from windloom.times import DAY

each_calibration = pytest.mark.parametrize("calibration", CALIBRATION_NAMES)


def test_every_named_calibration_is_in_the_table():
    assert tuple(CALIBRATIONS) == CALIBRATION_NAMES


@each_calibration
def test_a_normal_station_is_calibrated_and_small(calibration):
    forecast = forecast_of(component_biases(archive(400)), calibration)
    assert_sound(forecast)
    assert forecast.quality == "calibrated" and forecast.calibration != "auto"
    arrays = [forecast.raw, forecast.quantiles, forecast.error_correlation, *forecast.parameters.values()]
    assert sum(array.nbytes for array in arrays) < 24_000
    model = describe_model(forecast)
    assert model["training_counts"] == [45 if forecast.calibration == "bivariate" else 365] * 21
    assert set(model["coefficients"]) == set(forecast.calibration.split("+"))
    assert all(part["distribution"] for part in model["coefficients"].values())


@each_calibration
def test_a_result_does_not_depend_on_the_batch(calibration):
    stations = [archive(), archive(0), archive(9, members=3), archive(90, lead_hours=(5,))]
    stations += [component_biases(archive(seed=seed, lead_hours=(6, 12, 30, 54))) for seed in range(4)]
    stations += [component_biases(archive(seed=seed)) for seed in range(14)]
    cases, method = [case_of(station) for station in stations], Method(calibration)
    alone = [as_bytes(make_speed_forecasts([case], method)[0]) for case in cases]
    assert [as_bytes(forecast) for forecast in make_speed_forecasts(cases[::-1] * 5, method)] == alone[
        ::-1
    ] * 5


@each_calibration
def test_nothing_after_the_start_time_counts(calibration):
    station, start = archive(60, lead_hours=(6, 24, 30, 72)), TODAY - 5 * DAY
    times, speed = station.observations.times, station.observations.speed
    changed = with_observed(station, speed=np.where(times > start, speed + 9, speed))
    changed = replace(changed, runs={time: run for time, run in station.runs.items() if time <= start})
    first, second = make_speed_forecasts(
        [case_of(one, start) for one in (station, changed)], Method(calibration)
    )
    assert as_bytes(first) == as_bytes(second)


@each_calibration
def test_training_days_limits_all_training(calibration):
    station = archive(60)
    recent = replace(
        station, runs={time: run for time, run in station.runs.items() if time >= TODAY - 10 * DAY}
    )
    limited = forecast_of(station, calibration, training_days=10)
    assert as_bytes(limited) == as_bytes(forecast_of(recent, calibration, training_days=10))
    assert limited.parameters["training_counts"].max() == 10


@each_calibration
def test_past_errors_are_the_windows_observed_minus_mean_speed(calibration):
    station = archive(60, lead_hours=(6, 30))
    errors = forecast_of(station, calibration, window_days=30).parameters["past_errors"]
    observed = station.observations.between(TODAY - 2.75 * DAY, TODAY).speed[0]
    assert errors.shape == (30, 2) and errors.dtype == np.float32
    assert np.argwhere(np.isnan(errors)).tolist() == [[0, 1]]
    assert errors[2, 0] == pytest.approx(observed - station.runs[TODAY - 3 * DAY].speed[0].mean(), abs=1e-5)


def test_bivariate_quantiles_are_those_of_the_described_model():
    forecast, (u, v) = forecast_of(archive(), "bivariate"), archive().runs[TODAY].uv
    model, lead = describe_model(forecast)["coefficients"]["bivariate"], 4
    (mean_u, sd_u), (mean_v, sd_v) = (
        (
            c["a"][lead] + c["b"][lead] * x[lead].mean(),
            np.sqrt(c["c"][lead] + c["d"][lead] * x[lead].var(ddof=1)),
        )
        for c, x in ((model["u"], u), (model["v"], v))
    )
    wave, direction = model["correlation"], np.arctan2(-u[lead].mean(), -v[lead].mean())
    rho = wave["r"] * np.cos(wave["k"] * direction + np.deg2rad(wave["phi_degrees"])) + wave["s"]
    x, y = np.random.default_rng(0).standard_normal((2, 1_000_000))
    speeds = np.hypot(mean_u + sd_u * x, mean_v + sd_v * (rho * x + np.sqrt(1 - rho**2) * y))
    assert forecast.quantiles[lead] == pytest.approx(np.quantile(speeds, np.arange(1, 21) / 21), abs=0.01)


@pytest.mark.parametrize("levels", [[0], [0.5, 0.9991], [np.nan], [[0.5]], 0.5, ["half"]])
def test_bad_levels_are_refused(levels):
    with pytest.raises(InputError, match=r"0\.001 to 0\.999"):
        quantiles_at(forecast_of(archive(0)), levels)


@pytest.mark.parametrize(
    "options",
    [
        {"calibration": "best"},
        {"window_days": 0},
        {"training_days": 401},
        {"window_days": 4.5},
        {"power_training_days": 0},
        {"power_training_days": 1097},
    ],
)
def test_bad_methods_are_refused(options):
    with pytest.raises(InputError):
        Method(**options)
