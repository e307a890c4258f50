import numpy as np
import pytest

from windloom.core.data.measurements import Observations
from windloom.core.screening.series import Flag, flag_observations, trusted
from windloom.ingest.files import read_file
from windloom.ingest.options import ReadOptions


def hourly(*speeds, direction=90):
    speed = np.array(speeds, np.float32)
    return Observations(3600 * np.arange(len(speed)), speed, np.full_like(speed, direction))


@pytest.mark.parametrize(
    ("speeds", "flagged", "flag"),
    [
        ((5, -1, 6, 120, 7, np.nan), [1, 3], Flag.IMPOSSIBLE),
        ((5, 6, 31, 6, 5), [2], Flag.SPIKE),
        ((22, 23, 0, 24, 22), [2], Flag.SPIKE),
        ((5, 6, 31), [2], Flag.SPIKE),
        ((5, 31, 6), [1], Flag.SPIKE),
        ((3, *[7.5] * 13, 4), list(range(1, 14)), Flag.STUCK),
        ((3, *[0] * 49, 4), list(range(1, 50)), Flag.STUCK),
    ],
)
def test_faults_are_flagged_and_their_neighbours_are_not(speeds, flagged, flag):
    expected = np.zeros(len(speeds))
    expected[flagged] = flag
    np.testing.assert_array_equal(flag_observations(hourly(*speeds)), expected)


@pytest.mark.parametrize("speeds", [(4, 5, 23, 24, 22), (3, *[0] * 30, 2), (3, *[4.1] * 8, 2), ()])
def test_a_front_a_long_calm_and_steady_wind_pass(speeds):
    assert not flag_observations(hourly(*speeds)).any()


def test_an_outage_does_not_make_equal_values_stuck():
    series = hourly(*[5] * 6)
    series.times[3:] += 5 * 86400
    assert not flag_observations(series).any()


def test_an_impossible_direction_costs_only_the_direction():
    good = trusted(hourly(4, 5, direction=990))
    assert good.speed.tolist() == [4, 5]
    assert np.isnan(good.direction).all()


def test_real_calms_stay_in(shared):
    series = read_file(shared / "data/kmlb/observations.csv.gz", "observations", ReadOptions()).observations[
        "KMLB"
    ]
    assert not flag_observations(series).any()
    assert (trusted(series).speed == 0).mean() == pytest.approx(0.08, abs=0.01)
