import numpy as np
import pytest

from windloom.times import DAY
from windloom.verification.bootstrap import paired_difference


def test_the_interval_matches_normal_theory_and_ignores_what_both_sides_share():
    rng = np.random.default_rng(0)
    shared, difference = rng.normal(0, 50, 300), rng.normal(0.2, 1, 300)
    found = paired_difference(shared + difference, shared, np.arange(300) * DAY)
    half = 1.96 * difference.std() / np.sqrt(300)
    assert found.mean == pytest.approx(difference.mean())
    assert (found.mean - found.low, found.high - found.mean) == pytest.approx((half, half), rel=0.15)


def test_more_cases_with_the_same_days_do_not_narrow_the_interval():
    values, times = np.random.default_rng(0).normal(size=40), np.arange(40) * DAY
    once = paired_difference(values, np.zeros(40), times)
    often = paired_difference(np.tile(values, 2), np.zeros(80), np.concatenate([times, times + DAY // 2]))
    assert (often.low, often.high) == pytest.approx((once.low, once.high))


def test_the_interval_holds_the_truth_about_as_often_as_stated():
    rng, times = np.random.default_rng(0), np.arange(92) * DAY
    found = [paired_difference(*rng.normal(size=(2, 92)), times) for _ in range(300)]
    assert 0.9 < np.mean([interval.low < 0 < interval.high for interval in found]) < 0.98


def test_a_few_days_give_a_mean_and_no_interval():
    found = paired_difference(np.array([3, np.nan, 5]), np.array([1, 1, 1]), np.arange(3) * DAY)
    assert found.mean == 3 and np.isnan([found.low, found.high]).all()
    assert np.isnan(paired_difference(np.empty(0), np.empty(0), np.empty(0, int)).mean)
