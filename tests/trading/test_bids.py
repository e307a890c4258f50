from datetime import date, timedelta
from itertools import product
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy.stats import norm

from tests.trading.helpers import normal_forecast
from windloom.errors import InputError
from windloom.times import HOUR, parse_start_time
from windloom.trading.availability import Outage
from windloom.trading.bids import BidTerms, scenario_bids, station_bids
from windloom.trading.forms import form_of, sample_quantiles
from windloom.trading.periods import Delivery
from windloom.trading.power_curve import PowerCurve

PRICES = np.array(list(product([-40, -7, 0, 7, 25], repeat=2)), float)
LEARNT = normal_forecast(range(1, 49), 25 + 30 * np.sin(np.arange(48) / 4), 8, capacity=50)
STORM = normal_forecast(range(49), 14 + 11 * np.sin(np.arange(49) / 4), 2)
CURVE = PowerCurve([3, 12, 25], [0, 50, 50])
FLAT = normal_forecast(range(1, 5), 50, 5, capacity=100)


def cost(sample, bids, over, under):
    surplus = sample[:, None] - bids
    return (over * np.clip(surplus, 0, None) + under * np.clip(-surplus, 0, None)).mean(axis=0) / 4


@pytest.mark.parametrize(("day", "count"), [(date(2026, 3, 29), 92), (date(2026, 10, 25), 100)])
@pytest.mark.parametrize("limits", [(None, None), (0.2, 0.7)])
@pytest.mark.parametrize("source", ["learnt", "curve", "scenarios"])
def test_no_allowed_bid_costs_less(day, count, limits, source):
    start = parse_start_time(str(day - timedelta(1)))
    forecast = STORM if source == "curve" else LEARNT
    delivery, outage = (
        Delivery(day, ZoneInfo("Europe/Berlin"), 900),
        (start + 30 * HOUR, start + 35 * HOUR, 20),
    )
    form = form_of(forecast, start, curve=CURVE, delivery=delivery, outages=[Outage(*outage)])
    over, under = np.resize(PRICES, (count, 2)).T
    terms, sample = BidTerms(over, under, *limits), form.sample(forecast)
    if source == "scenarios":
        sample = sample[np.random.default_rng(0).choice(len(sample), 30)]
        bids = scenario_bids(sample, form.available_mw, form.period_hours, terms)
    else:
        bids = station_bids(forecast, form, terms)
    low, high = (
        sample_quantiles(sample, np.array(limits)) if limits[0] else (np.zeros(count), form.available_mw)
    )
    assert ((bids.power_mw >= low - 1e-6) & (bids.power_mw <= high + 1e-6)).all()
    for at in range(count):
        tried = np.append(np.linspace(low[at], high[at], 101), bids.power_mw[at])
        costs = cost(sample[:, at], tried, over[at], under[at])
        assert costs[-1] == pytest.approx(bids.expected_cost[at], abs=1e-9)
        assert costs[-1] <= costs.min() + 1e-3


def test_a_bid_and_its_cost_match_the_normal_closed_form():
    bids = station_bids(FLAT, form_of(FLAT, 0), BidTerms(2, 98))
    np.testing.assert_allclose(bids.power_mw, 50 + 5 * norm.ppf(0.02), atol=0.005)
    np.testing.assert_allclose(bids.expected_cost, 100 * 5 * norm.pdf(norm.ppf(0.02)), rtol=0.02)
    assert bids.bound == [None] * 4


def test_every_bid_that_is_not_the_asked_quantile_is_marked():
    form, over, under = form_of(FLAT, 0), [-1, 5, 1, 1e6], [5, 0, 1e6, 1]
    free = station_bids(FLAT, form, BidTerms(over, under))
    assert free.bound == ["zero", "capacity", "lowest_resolved", "highest_resolved"]
    assert free.power_mw[:2].tolist() == [0, 100]
    limited = station_bids(FLAT, form, BidTerms(over, under, 0.1, 0.8))
    assert limited.bound == ["min_level", "max_level"] * 2
    np.testing.assert_allclose(limited.power_mw, 50 + 5 * norm.ppf([0.1, 0.8] * 2), atol=0.005)
    few = scenario_bids(FLAT.quantiles.T, form.available_mw, None, BidTerms(1, [99, 9, 1, 0.01]))
    assert few.bound == ["lowest_resolved", None, None, "highest_resolved"]


def test_the_trade_brings_the_position_to_the_bid():
    bids = station_bids(FLAT, form_of(FLAT, 0), BidTerms(10, 10, position_mw=[20, 50, 80, 50]))
    np.testing.assert_allclose(bids.trade_mw, [30, 0, -30, 0], atol=1e-3)
    np.testing.assert_allclose(bids.position_cost[[0, 2]], 300, rtol=1e-4)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (([1, 2], 3), "over_price: expected one number, or one for each of 4 periods; got 2"),
        ((1, [1, 2, np.inf, 4]), "under_price: expected finite .* period 3 has inf"),
        ((1, 1, None, None, np.nan), "position_mw: expected finite"),
        ((1, 1, 0.8, 0.2), "the lower one first"),
    ],
)
def test_unusable_terms_say_what_was_expected(terms, message):
    with pytest.raises(InputError, match=message):
        station_bids(FLAT, form_of(FLAT, 0), BidTerms(*terms))
