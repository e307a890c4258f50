import numpy as np
import pytest

from windloom.core.data.ensemble import MEAN_SPEED, Ensemble
from windloom.core.data.history import RunHistory
from windloom.core.training.alignment import align_history, align_run, usual_leads
from windloom.times import DAY, HOUR

START = 100 * DAY


def run(hours, speed):
    return Ensemble.from_arrays(hours, speed=np.broadcast_to(speed, len(hours))[:, None])


def test_a_run_is_interpolated_at_the_valid_times_and_not_beyond():
    hours, speed, leads = np.array([6, 9, 12, 18, 24]), np.array([4, 9, np.nan, 5, 7]), np.arange(25.0)
    known = ~np.isnan(speed)
    expected = np.interp(leads + 3, hours[known], speed[known], left=np.nan, right=np.nan)
    aligned = align_run(run(hours, speed), 3 * HOUR, leads)
    assert aligned.speed[:, 0] == pytest.approx(expected, nan_ok=True)
    assert aligned.moments[:, MEAN_SPEED] == pytest.approx(expected, nan_ok=True)


def test_long_gaps_and_missing_ends_are_not_bridged():
    aligned = align_run(run([0, 1, 15, 16], [np.nan, 4, 6, np.nan]), 0, np.array([0.5, 1, 8, 15, 15.5]))
    assert np.isnan(aligned.speed[:, 0]).tolist() == [True, False, True, False, True]


def test_past_days_take_the_run_of_todays_age_or_else_the_newest():
    hours_ago = (24, 30, 48, 60, 90, 102)
    history = RunHistory.of({START - ago * HOUR: run(np.arange(30), ago) for ago in hours_ago})
    moments = align_history(history, START, 6 * HOUR, np.array([1.0]), days=10)
    assert moments[:, 0, MEAN_SPEED] == pytest.approx([30, 48, np.nan, 102], nan_ok=True)


def test_the_usual_leads_are_those_of_most_recent_runs_at_that_hour():
    runs = {START - day * DAY: run([1, 2, 3] if day > 1 else [1, 9], 5) for day in range(1, 6)}
    history = RunHistory.of(runs | {start + 6 * HOUR: run([4], 5) for start in runs})
    assert usual_leads(history, START).tolist() == [1, 2, 3]
    assert not len(usual_leads(history.between(0, 0), START))
