from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.core.screening.station_days import TODAY, inputs_of, mast, with_readings
from windloom.core.data.forecast import Reason
from windloom.core.data.measurements import Observations
from windloom.core.make_forecasts import ForecastJob, make_forecasts
from windloom.core.method import Method
from windloom.core.screening.recent import screen_recent
from windloom.core.training.matching import Matching
from windloom.times import HOUR

NOON = TODAY + 12 * HOUR


@cache
def forecast():
    return make_forecasts([ForecastJob(inputs_of(mast()), TODAY)], Method(), Matching())[0].forecast


def usable_hours(observations, issued=None):
    times = screen_recent(issued or forecast(), TODAY, NOON, observations).times
    return ((times[times > TODAY] - TODAY) // HOUR).tolist()


def after(change, hours):
    return with_readings(mast(), change, hours, NOON).observations


def test_clean_readings_count_up_to_the_cutoff():
    assert usable_hours(mast().observations) == list(range(1, 13))


@pytest.mark.parametrize(
    ("change", "hours"),
    [
        (lambda speed: speed * 3.6, 1),
        (lambda speed: speed * 3.6, 5),
        (lambda speed: speed * 3.6, 20),
        (lambda speed: speed * 1.944, 5),
        (lambda speed: 99, 1),
        (np.zeros_like, 2),
        (lambda speed: 6.3, 5),
    ],
)
def test_faulty_readings_do_not_count(change, hours):
    assert usable_hours(after(change, hours)) == list(range(1, 13 - hours))


@pytest.mark.parametrize("factor", [2.5, 0.1])
def test_a_true_surprise_counts(factor):
    assert len(usable_hours(after(lambda speed: speed * np.linspace(1, factor, 8), 8))) == 12


def test_a_sensor_that_the_forecast_doubts_does_not_count():
    doubting = replace(forecast(), reasons=(Reason("sensor_step", "", ()),))
    assert usable_hours(mast().observations, doubting) == []
    doubting = replace(forecast(), reasons=(Reason("observation_unit", "", ()),))
    assert usable_hours(after(lambda speed: speed * 1.944, 48), doubting) == []
    assert len(usable_hours(mast().observations, doubting)) == 12


@pytest.mark.parametrize(
    ("last_six", "curtailed", "count"),
    [
        ([60, 40, 20, 8, 0, 0], 0, 12),  # the wind died
        ([100] * 6, 0, 12),
        ([0] * 6, 0, 6),
        ([0] * 6, 1, 12),
        ([31.5] * 6, 0, 6),
        ([70, 71, 72, 73, 74, 75_000], 0, 11),
    ],
)
def test_meter_readings(last_six, curtailed, count):
    issued = replace(
        forecast(),
        variable="power",
        quantiles=np.full_like(forecast().quantiles, 75),
        parameters={"capacity_mw": np.array([100.0])},
    )
    power = np.array([70, 74, 78, 73, 80, 76, *last_six], np.float32)
    meter = Observations(
        TODAY + HOUR * np.arange(1, 13), power_mw=power, curtailed=np.full_like(power, curtailed)
    )
    assert usable_hours(meter, issued) == list(range(1, count + 1))
