import numpy as np
import pytest

from tests.support.fleets import START, fleet
from windloom.core.data.history import RunHistory
from windloom.core.data.measurements import Observations
from windloom.core.training.matching import SPEED, Matching, match
from windloom.core.training.training_set import training_set
from windloom.times import DAY, HOUR, MINUTE


def series(minutes, speeds, directions=None):
    directions = [270] * len(speeds) if directions is None else directions
    return Observations(MINUTE * np.array(minutes), np.float32(speeds), np.float32(directions))


@pytest.mark.parametrize(("rule", "expected"), [("nearest", 6), ("mean-before", 3.5), ("mean-centred", 6.5)])
def test_ten_minute_data_meets_the_hour_by_the_rule(rule, expected):
    matched = match(series(range(0, 130, 10), range(13)), np.array([HOUR]), Matching(rule))
    np.testing.assert_allclose(matched, [[expected, 0, expected]], atol=1e-5)


def test_nearest_keeps_to_its_tolerance():
    matched = match(series([53, 131], [4, 5]), np.array([HOUR, 2 * HOUR]), Matching())
    np.testing.assert_array_equal(matched[:, SPEED], [4, np.nan])


def test_a_mean_across_north_points_north_and_keeps_the_speed():
    matched = match(series([30, 60], [5, 5], [350, 10]), np.array([HOUR]), Matching("mean-before"))
    np.testing.assert_allclose(matched, [[0, -5, 5]], atol=1e-5)


def train(archive, observations=None, runs=None, days=45, rule="nearest"):
    history = RunHistory.of(runs or archive.runs)
    observations = observations or archive.observations
    return training_set(
        history, observations, START, archive.runs[START].lead_hours, days=days, matching=Matching(rule)
    )


def test_yesterdays_run_trains_only_the_leads_that_have_passed():
    (archive,) = fleet(stations=1, days=60, lead_hours=(21, 24, 30))
    training = train(archive)
    assert np.isfinite(training.observed[..., SPEED]).sum(axis=0).tolist() == [45, 45, 44]
    assert np.isnan(training.observed[0, 2]).all()
    np.testing.assert_array_equal(training.moments[4], archive.runs[START - 5 * DAY].moments)
    assert training.observed[4, 0, SPEED] == archive.observations.between(START - 99 * HOUR, START).speed[0]


def test_runs_at_other_hours_and_later_runs_do_not_train():
    (archive,) = fleet(stations=1, days=3)
    run = archive.runs[START]
    assert train(archive, runs={START - 12 * HOUR: run, START: run, START + DAY: run}).moments.shape == (
        0,
        6,
        6,
    )


@pytest.mark.parametrize("rule", ["nearest", "mean-before", "mean-centred"])
def test_later_observations_change_nothing(rule):
    (archive,) = fleet(stations=1, lead_hours=(1, 20, 24))
    known = archive.observations.between(0, START)
    known.speed[-7:] = 6.5
    later = Observations(START + 5 * MINUTE * np.arange(1, 400), np.full(399, 6.5, "f4"), np.zeros(399, "f4"))
    before, after = train(archive, known, rule=rule), train(archive, known.merged_with(later), rule=rule)
    np.testing.assert_array_equal(before.observed, after.observed)
    assert before.latest_speed == after.latest_speed == 6.5


@pytest.mark.parametrize("age", [0, 3, 12])
def test_past_runs_get_an_observation_as_old_as_todays(age):
    (archive,) = fleet(stations=1)
    training = train(archive, archive.observations.between(0, START - age * HOUR))
    two_days_ago = archive.observations.between(0, START - 2 * DAY - age * HOUR).speed[-1]
    assert training.latest_age_hours == age and training.start_speed[1] == two_days_ago


def test_a_day_old_observation_is_not_the_latest():
    (archive,) = fleet(stations=1)
    assert np.isnan(train(archive, archive.observations.between(0, START - DAY)).latest_speed)
