from datetime import UTC, date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from windloom.errors import InputError
from windloom.times import HOUR, iso, parse_start_time
from windloom.trading import products
from windloom.trading.periods import Delivery

BERLIN = ZoneInfo("Europe/Berlin")


def delivery_periods(times, *asked):
    return Delivery(*asked).periods(times)


def valid_times(start, leads):
    return parse_start_time(start) + HOUR * np.array(leads)


@pytest.mark.parametrize(
    ("run", "day", "count", "first", "last"),
    [
        ("2026-03-28", date(2026, 3, 29), 92, "2026-03-28T23:00:00Z", "2026-03-29T22:00:00Z"),
        ("2026-10-24", date(2026, 10, 25), 100, "2026-10-24T22:00:00Z", "2026-10-25T23:00:00Z"),
        ("2026-07-01", date(2026, 7, 2), 96, "2026-07-01T22:00:00Z", "2026-07-02T22:00:00Z"),
    ],
)
def test_a_local_day_has_its_true_number_of_quarter_hours(run, day, count, first, last):
    edges = delivery_periods(valid_times(run, range(49)), day, BERLIN, 900).edges
    assert (len(edges) - 1, iso(edges[0]), iso(edges[-1])) == (count, first, last)


def test_period_means_are_the_integral_between_uneven_leads():
    periods = delivery_periods(valid_times("2026-01-01", [0, 1, 3]), None, UTC, HOUR)
    np.testing.assert_allclose(periods.means(np.array([[2.0, 4, 10]])), [[3, 5.5, 8.5]])
    assert periods.interpolated
    assert not delivery_periods(valid_times("2026-01-01", [0, 1, 2]), None, UTC, HOUR).interpolated


def test_quarter_hours_add_up_to_their_hour_through_a_bent_curve():
    times, speeds = valid_times("2026-01-01", [0, 3, 6]), np.random.default_rng(0).uniform(0, 20, (3000, 3))
    hourly, quarterly = (delivery_periods(times, None, UTC, n).means(speeds, np.square) for n in (HOUR, 900))
    np.testing.assert_allclose(quarterly.reshape(3000, 6, 4).mean(axis=2), hourly)
    a, b = speeds[:, 0], (2 * speeds[:, 0] + speeds[:, 1]) / 3
    np.testing.assert_allclose(hourly[:, 0], (a * a + a * b + b * b) / 3, atol=0.03)


def test_hours_follow_a_half_hour_zone():
    periods = delivery_periods(valid_times("2026-01-01", range(4)), None, ZoneInfo("Asia/Kolkata"), HOUR)
    assert iso(periods.edges[0]) == "2026-01-01T00:30:00Z"


@pytest.mark.parametrize("day", [date(2026, 1, 1), date(2026, 1, 3), date.max, date.min])
def test_a_day_that_is_not_covered_names_what_is(day):
    with pytest.raises(InputError, match="covers 2026-01-01T00:00:00Z to 2026-01-03T00:00:00Z"):
        delivery_periods(valid_times("2026-01-01", range(49)), day, BERLIN, HOUR)


def test_a_hole_in_the_run_is_not_bridged():
    with pytest.raises(InputError, match="no lead for 21 hours"):
        delivery_periods(valid_times("2026-01-01", [0, 3, 24]), date(2026, 1, 1), UTC, HOUR)


def test_products_of_two_scenarios():
    values, hours = np.array([[1.0, 4, 2], [5, 4, 3]]), np.array([1.0, 2, 3])
    assert products.time_mean(values, hours).tolist() == pytest.approx([7 / 3, 4])
    assert products.energy(values, hours, None).tolist() == [5.5, 8]
    assert products.energy(values, hours, 0.25).tolist() == [1.75, 3]
    assert [ramp.tolist() for ramp in products.largest_ramps(values)] == [[3, 0], [2, 1]]
    each, ever = products.exceedance(values, 4)
    assert (each.tolist(), ever) == ([0.5, 0, 0], 0.5)


@pytest.mark.parametrize(("over", "under"), [(12, 30), (30, 12), (5, 5), (0, 9), (9, 0)])
def test_no_bid_costs_less_than_the_best_one(over, under):
    power = np.random.default_rng(3).gamma(2, 10, (21, 4))
    bids, cost = products.best_bids(power, over, under)
    tried = np.concatenate([bids[None], np.linspace(0, 100, 2001)[:, None].repeat(4, axis=1)])[:, None]
    costs = np.where(power > tried, over * (power - tried), under * (tried - power)).mean(axis=1)
    np.testing.assert_allclose(costs[0], cost)
    assert (costs >= cost - 1e-9).all()
