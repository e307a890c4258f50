"""Runs of many leads or periods, which are worked on in parts and one at a time."""

import tracemalloc

import numpy as np
import pytest

from tests.api.helpers import ok, prepare, refused
from tests.support.databases import sqlite_only
from tests.trading.helpers import normal_forecast
from windloom.api import answering
from windloom.serving.lookup import members
from windloom.trading.bids import BidTerms, station_bids
from windloom.trading.forms import form_of, sample_quantiles
from windloom.trading.periods import Delivery


def test_a_long_bid_is_made_in_parts_that_join_up():
    leads = np.arange(3, 601, 3)
    forecast = normal_forecast(leads, 25 + 20 * np.sin(leads / 9), 6, capacity=50, period_hours=3)
    form = form_of(forecast, 0, delivery=Delivery(length=900))
    over, levels = np.tile([1.0, 3.0, 9.0], 800), np.array([0.25, 0.5, 0.75])
    tracemalloc.start()
    bids = station_bids(forecast, form, BidTerms(over, 3, position_mw=over))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    whole = form.sample(forecast)
    assert peak < whole.nbytes
    quantiles = sample_quantiles(whole, levels)
    np.testing.assert_allclose(form.quantiles(forecast, levels), quantiles)
    np.testing.assert_allclose(bids.power_mw, quantiles[np.arange(2400) % 3, np.arange(2400)])
    assert bids.trade_mw == pytest.approx(bids.power_mw - over)
    assert len(bids.bound) == 2400


@sqlite_only
def test_long_runs_take_turns_and_a_portfolio_has_a_limit(client, database, settings, monkeypatch):
    prepare(client, database, settings, lead_hours=range(0, 145, 12))
    encode, in_turn = answering.encode, []

    def encoding(*arguments):
        body = encode(*arguments)
        in_turn.append(lanes.long_runs.borrowed_tokens)
        return body

    lanes = client.app.state.service.lanes
    monkeypatch.setattr(answering, "encode", encoding)
    for owner in ("/v1/stations/sim-01", "/v1/portfolios/all", "/v1"):
        for resolution in ("PT1H", "PT15M"):
            ok(client.get(f"{owner}/quantiles?resolution={resolution}"))
    assert in_turn == [0, 1] * 3
    monkeypatch.setattr(members, "_MOST_KEPT_BYTES", 10_000)
    assert "too many stations" in refused(client.get("/v1/portfolios/all/scenarios"), 413)
