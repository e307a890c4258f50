import numpy as np
import pytest

from windloom.core.data.measurements import Observations
from windloom.core.training.meter import metered_periods, period_hours, reading_seconds
from windloom.times import HOUR, MINUTE


def meter(minutes, power, **others):
    columns = {name: np.array(values, np.float32) for name, values in {"power_mw": power, **others}.items()}
    return Observations(np.array(minutes) * MINUTE, **columns)


@pytest.mark.parametrize(
    ("leads", "periods"),
    [([1, 2, 3], [1, 1, 1]), ([0, 3, 6, 12], [0, 3, 3, 6]), ([24, 25], [1, 1]), ([1, 4], [1, 3]), ([6], [1])],
)
def test_a_period_reaches_back_to_the_lead_before(leads, periods):
    assert period_hours(np.array(leads, float)).tolist() == periods


def test_a_gap_is_not_a_long_reading_and_a_meter_may_change_its_step():
    minutes = np.array([60, 120, 180, 240, 250, 260, 270, 300, 310, 320, 330, 390, 450, 510, 570, 900, 960])
    lengths = [60] * 4 + [10] * 7 + [60] * 6
    assert (reading_seconds(minutes * MINUTE) // MINUTE).tolist() == lengths


@pytest.mark.parametrize(("step", "offset"), [(1, 0), (5, 2), (15, 0), (30, 10), (60, 0), (60, 30)])
def test_means_agree_with_a_count_minute_by_minute(step, offset):
    rng = np.random.default_rng(step)
    stamps = np.arange(step, 3000, step) + offset
    stamps = stamps[np.arange(len(stamps)) % 11 != 7]
    power = rng.uniform(0, 50, len(stamps)).astype(np.float32)
    by_minute = np.full(3200, np.nan)
    for stamp, value in zip(stamps, power, strict=True):
        by_minute[stamp - step : stamp] = value
    for hours in (1, 3):
        ends = np.arange(hours, 53)
        windows = [by_minute[(end - hours) * 60 : end * 60] for end in ends]
        expected = [np.nanmean(each) if np.isnan(each).mean() <= 0.25 else np.nan for each in windows]
        found = metered_periods(meter(stamps, power), ends * HOUR, hours * HOUR)
        np.testing.assert_allclose(found.power_mw, expected, atol=1e-5)


def test_own_consumption_availability_and_curtailment():
    nan = np.nan
    readings = meter(
        [30, 60, 90, 120], [-0.2, -0.1, 4, 6], available_mw=[nan, nan, 6, nan], curtailed=[0, nan, 0, 1]
    )
    found = metered_periods(readings, np.array([1, 2, 3]) * HOUR, HOUR, capacity_mw=10)
    np.testing.assert_array_equal(found.power_mw, [0, 5, nan])
    np.testing.assert_array_equal(found.available_mw, [10, 8, nan])
    assert found.curtailed.tolist() == [False, True, False]


def test_no_readings_give_no_means():
    assert np.isnan(metered_periods(Observations.empty(), np.array([[HOUR]]), HOUR).power_mw).all()
