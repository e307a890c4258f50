from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from windloom.backtest.market import Market
from windloom.ingest.prices import Prices
from windloom.times import DAY, HOUR, parse_start_time

START = parse_start_time("2026-03-28")
BERLIN = ZoneInfo("Europe/Berlin")


def prices(hours, values):
    values = np.array(values, float)
    return Prices(START + np.rint(np.array(hours) * HOUR).astype(int), values, -values, [])


@pytest.mark.parametrize(
    ("market", "leads", "day", "hours"),
    [
        (Market(), (0, 48), date(2026, 3, 29), 24),
        (Market(), (0, 24), date(2026, 3, 28), 24),
        (Market(), (30, 72), date(2026, 3, 30), 24),
        (Market(BERLIN), (0, 48), date(2026, 3, 29), 23),
        (Market(BERLIN), (0, 24), None, 24),
    ],
)
def test_a_run_bids_for_the_next_whole_day_that_it_covers(market, leads, day, hours):
    auction = market.auctions({START: tuple(START + lead * HOUR for lead in leads)})[START]
    assert (auction.delivery.day, auction.last - auction.first) == (day, hours * HOUR)


@pytest.mark.parametrize("length", [20, 30, 60])
def test_no_period_is_sold_twice(length):
    starts = range(START, START + 5 * DAY, 6 * HOUR)
    auctions = Market(BERLIN).auctions({start: (start, start + length * HOUR) for start in starts})
    sold = np.concatenate([np.arange(each.first, each.last, HOUR) for each in auctions.values()])
    assert len(set(sold)) == len(sold) > 4 * 24


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (prices([1, 2, 4, 5], [10, -20, 40, 50]), [10, -20, np.nan, 40, 50, np.nan]),
        (prices(np.arange(1, 8) / 4, range(7)), [1.5, *[np.nan] * 5]),
        (prices([0, 4, 8], [1, 2, 3]), [2, 2, 2, 2, 3, 3]),
    ],
    ids=["a gap", "quarter hours", "blocks"],
)
def test_a_period_has_the_mean_of_its_prices_or_none(given, expected):
    over, under = Market(prices=given).period_prices(START + HOUR * np.arange(7))
    np.testing.assert_allclose(over, expected)
    np.testing.assert_allclose(-under, expected)
