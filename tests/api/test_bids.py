import io
import json

import numpy as np
import polars as pl
import pytest

from tests.api.helpers import ok, prepare, refused
from tests.support.databases import sqlite_only
from windloom.api.schemas.bids import Bids, ManyBids, PortfolioBids
from windloom.times import DAY, parse_start_time

pytestmark = sqlite_only

SIM, ALL = "/v1/stations/sim-01", "/v1/portfolios/all"
DAY_AHEAD = {"delivery_day": "2026-03-02", "timezone": "Europe/Berlin"}
FLAT = DAY_AHEAD | {"over_price": 12, "under_price": 30}
CSV = {"content-type": "text/csv"}


@pytest.mark.parametrize(
    ("run", "day", "count"), [("2026-03-28", "2026-03-29", 92), ("2026-10-24", "2026-10-25", 100)]
)
def test_bids_agree_with_brute_force_for_prices_of_every_sign(client, database, settings, run, day, count):
    prepare(client, database, settings, parse_start_time(run))
    periods = {"delivery_day": day, "timezone": "Europe/Berlin", "resolution": "PT15M", "variable": "power"}
    over, under = np.random.default_rng(1).choice([-40, -7, 0, 5, 30, 90], (2, count))
    levels = ",".join(str(level / 1000) for level in range(1, 1000))
    for owner, route, query, capacity in (
        (SIM, "quantiles", {"levels": levels}, 48),
        (ALL, "scenarios", {"method": "gaussian", "count": 100}, 144),
    ):
        power = np.array(ok(client.get(f"{owner}/{route}", params=periods | query))["values"])
        prices = {"over_price": over.tolist(), "under_price": under.tolist()}
        reply = ok(client.post(f"{owner}/bids", json=periods | prices))

        def cost(bid, power=power):
            return (over * np.maximum(power - bid, 0) + under * np.maximum(bid - power, 0)).mean(axis=0) / 4

        least = np.min([cost(bid) for bid in np.linspace(0, capacity, 193)], axis=0)
        assert (cost(np.array(reply["power_mw"])) <= least + 0.05).all()
        np.testing.assert_allclose(reply["expected_cost"], cost(np.array(reply["power_mw"])), atol=0.5)
        bounds = np.array(reply["bound"])
        assert set(bounds[(over < 0) & (under > 0)]) == {"zero"}
        assert set(bounds[(over > 0) & (under < 0)]) == {"capacity"}


@pytest.fixture
def prepared(client, database, settings):
    return prepare(client, database, settings)


def test_a_bid_is_limited_by_levels_and_corrects_a_position(client, prepared):
    query = DAY_AHEAD | {"variable": "power", "levels": "0.2"}
    floor = ok(client.get(f"{SIM}/quantiles", params=query))["values"][0]
    reply = client.post(f"{SIM}/bids", json=FLAT | {"over_price": -5, "min_level": 0.2, "position_mw": 10})
    bid = Bids.model_validate_json(reply.content, strict=True)
    assert bid.power_mw == pytest.approx(floor, abs=0.001)
    assert bid.trade_mw == pytest.approx(np.array(floor) - 10, abs=0.002)
    assert (bid.power_model, bid.curve_version) == ("curve", 1)
    window = {"start": "2026-03-01T10:00+01:00", "end": "2026-03-01T12:00+01:00", "resolution": "PT30M"}
    reply = client.post(f"{ALL}/bids", json=window | {"over_price": [1, 2, 3, 4], "under_price": 2})
    assert PortfolioBids.model_validate_json(reply.content, strict=True).lead_hours == [9, 9.5, 10, 10.5]


def test_a_portfolio_bids_on_more_scenarios_than_it_has_members(client, prepared):
    for terms, expected in (
        ({"min_level": 0.02}, ("gaussian", 100)),
        ({"count": 300}, ("gaussian", 300)),
        ({"method": "d-ecc"}, ("d-ecc", 10)),
    ):
        bid = ok(client.post(f"{ALL}/bids", json=FLAT | terms))
        assert (bid["method"], bid["count"]) == expected


def test_without_a_learnt_correlation_the_members_tie_the_stations_together(client, database, settings):
    prepare(client, database, settings, observed_until=0)
    bid = ok(client.post(f"{ALL}/bids", json=FLAT))
    assert (bid["method"], bid["count"]) == ("d-ecc", 10)


def test_prices_come_as_csv_and_bids_as_tables(client, prepared):
    over = list(range(-4, 20))
    expected = ok(client.post(f"{SIM}/bids", json=FLAT | {"over_price": [p + 0.5 for p in range(24)]}))
    rows = "".join(f"2026-03-02 {hour:02}:00;{hour},5;30\r\n" for hour in range(24))
    body = "\ufefftime;Over_Price;under_price\r\n" + rows
    assert ok(client.post(f"{SIM}/bids", params=DAY_AHEAD, content=body, headers=CSV)) == expected
    expected = ok(client.post(f"{ALL}/bids", json=FLAT | {"over_price": over}))
    table = client.post(f"{ALL}/bids?format=csv", json=FLAT | {"over_price": over}).content
    assert ok(client.post(f"{ALL}/bids", params=DAY_AHEAD, content=table, headers=CSV)) == expected
    parquet = client.post(f"{ALL}/bids", json=FLAT | {"over_price": over, "format": "parquet"}).content
    for read in (pl.read_csv(io.BytesIO(table)), pl.read_parquet(io.BytesIO(parquet))):
        for name in ("power_mw", "expected_cost", "bound", "over_price"):
            assert read[name].to_list() == expected[name]


def test_many_stations_bid_as_each_would_alone(client, prepared):
    ok(client.put("/v1/stations/new", json={}))
    reply = client.post("/v1/bids", json=FLAT)
    assert [entry.station for entry in ManyBids.model_validate_json(reply.content, strict=True).missing] == [
        "new"
    ]
    assert ok(reply)["items"][0] == ok(client.post(f"{SIM}/bids", json=FLAT))
    sold = ok(client.post("/v1/bids", json=FLAT | {"position_mw": {"sim-02": 7, "sim-01": [3] * 24}}))[
        "items"
    ]
    assert [(item["station"], item["position_mw"][0]) for item in sold] == [("sim-02", 7), ("sim-01", 3)]
    table = pl.read_csv(io.BytesIO(client.post("/v1/bids?format=csv&stations=sim-01,new", json=FLAT).content))
    assert table["power_mw"].to_list() == [*ok(reply)["items"][0]["power_mw"], None]


def test_wrong_terms_say_what_was_expected(client, prepared):
    for path in (f"{SIM}/bids", f"{ALL}/bids", "/v1/bids"):
        for change, words in (
            ({"over_price": [1] * 23}, "each of 24 periods; got 23"),
            ({"under_price": [1]}, "each of 24 periods; got 1"),
            ({"over_price": [1, float("nan")] * 12}, "finite number"),
            ({"over_price": [1, None] * 12}, "period 2 has null"),
            ({"under_price": float("inf")}, "finite number"),
            ({"under_price": "30"}, "finite number"),
            ({"min_level": 0.9, "max_level": 0.1}, "the lower one first"),
            ({"position_mw": [1, 2]}, "position_mw"),
            ({"over_prize": 3}, "over_prize"),
        ):
            reply = client.post(
                path, content=json.dumps(FLAT | change), headers={"content-type": "application/json"}
            )
            assert words in refused(reply, 422)
    hours = "".join(f"2026-03-02T{hour:02}:00Z,1,2\n" for hour in range(24))
    for body, words in (
        ("", "header with over_price"),
        ("over_price,under_price\n1,2\n", "each of 24 periods; got 1"),
        ("over_price,under_price\n1,2\nnan,2", "period 2 has 'nan'"),
        ("over_price,under_price\n1,5,2,5", "2 columns"),
        ("period_start,over_price,under_price\n" + hours, "expected 2026-03-02T00:00:00+01:00 for period 1"),
    ):
        assert words in refused(client.post(f"{SIM}/bids", params=DAY_AHEAD, content=body, headers=CSV), 422)
    assert "different values" in refused(client.post(f"{SIM}/bids?delivery_day=2026-03-01", json=FLAT), 422)
    assert "edges" in refused(client.post(f"{SIM}/bids", json=FLAT | {"start": "2026-03-02T00:10Z"}), 422)
    refused(client.post(f"{SIM}/bids", data=FLAT), 415)


@pytest.mark.parametrize("lead_hours", [range(0, 49, 3), range(0, 73, 3)])
def test_a_late_station_is_named_and_may_use_its_earlier_run(client, database, settings, lead_hours):
    prepare(client, database, settings, lead_hours=lead_hours, init_time=parse_start_time("2026-03-01") - DAY)
    ok(client.post("/v1/cycles", json={"stations": ["sim-01", "sim-03"]}))
    if lead_hours[-1] == 48:
        assert "'sim-02' lacks the newest run" in refused(client.post(f"{ALL}/bids", json=FLAT), 422)
        assert "'sim-02' ends first" in refused(client.post(f"{ALL}/bids?allow_older=true", json=FLAT), 422)
        return
    for run in ({}, {"init_time": "2026-03-01"}):
        reply = ok(client.post(f"{ALL}/bids", json=FLAT | run | {"allow_older": True}))
        assert (reply["init_time"], reply["quality"]) == ("2026-03-01T00:00:00Z", "degraded")
        assert [r["stations"] for r in reply["reasons"] if r["code"] == "older_run"] == [["sim-02"]]
    own = ok(client.get("/v1/stations/sim-02/scenarios?variable=power"))
    at_leads = ok(client.get(f"{ALL}/scenarios?allow_older=true&by_station=true"))["stations"][1]
    assert at_leads["init_time"] == "2026-02-28T00:00:00Z"
    np.testing.assert_allclose(
        np.sort(at_leads["values"], axis=0), np.sort(own["values"], axis=0)[:, 8:], atol=0.002
    )
