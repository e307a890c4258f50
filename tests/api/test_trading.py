import numpy as np
import pytest

from tests.api.helpers import CURVE, ok, prepare, refused
from tests.support.databases import sqlite_only
from tests.support.fleets import START, cycle, store_runs
from windloom.core.data.ensemble import Ensemble
from windloom.serving import portfolio
from windloom.times import DAY, parse_start_time

SIM = "/v1/stations/sim-01"
BERLIN = {"timezone": "Europe/Berlin", "resolution": "PT15M", "variable": "power"}


def test_a_new_curve_counts_from_now_on(client, database, settings):
    prepare(client, database, settings)
    speed, power = (ok(client.get(f"{SIM}/scenarios?variable={name}")) for name in ("speed", "power"))
    assert power["unit"] == "MW"
    np.testing.assert_allclose(
        power["values"], np.interp(speed["values"], *CURVE.values(), right=0), atol=0.005
    )
    first = ok(client.get(f"{SIM}/power-curve"))
    assert ok(client.put(f"{SIM}/power-curve", json=first)) == first
    assert ok(client.put(f"{SIM}/power-curve", json=CURVE | {"losses": 0.5}))["version"] == 2
    halved = ok(client.get(f"{SIM}/scenarios?variable=power"))["values"]
    np.testing.assert_allclose(halved, np.array(power["values"]) / 2, atol=0.001)
    assert (
        ok(client.get(f"{SIM}/scenarios", params={"variable": "power", "as_of": first["valid_from"]}))
        == power
    )
    assert "must rise" in refused(
        client.put(f"{SIM}/power-curve", json=CURVE | {"speed": [3, 2, 12, 25]}), 422
    )


@sqlite_only
@pytest.mark.parametrize(
    ("run", "day", "count", "at_two"),
    [
        ("2026-03-28", "2026-03-29", 92, "T03:00:00+02:00"),
        ("2026-10-24", "2026-10-25", 100, "T02:00:00+02:00"),
    ],
)
def test_clock_change_days(client, database, settings, run, day, count, at_two):
    prepare(client, database, settings, parse_start_time(run))
    for path in (f"{SIM}/quantiles", f"{SIM}/scenarios", "/v1/portfolios/all/quantiles"):
        reply = ok(client.get(path, params=BERLIN | {"delivery_day": day}))
        assert {len(reply[key]) for key in ("period_start", "period_end", "valid_times", "lead_hours")} == {
            count
        }
        assert np.shape(reply["values"]) == (10, count)
        assert reply["period_start"][8] == day + at_two
        assert reply["period_start"][1:] == reply["period_end"][:-1]
        assert reply["interpolated"]
    assert f"covers {run}T00:00:00Z to" in refused(
        client.get(f"{SIM}/quantiles", params=BERLIN | {"delivery_day": run}), 422
    )
    assert "not a time zone" in refused(client.get(f"{SIM}/quantiles?resolution=PT1H&timezone=../etc"), 422)


@sqlite_only
@pytest.mark.parametrize("owner", [SIM, "/v1/portfolios/all"])
def test_products_follow_from_the_served_scenarios(client, database, settings, owner):
    prepare(client, database, settings)
    day = BERLIN | {"delivery_day": "2026-03-02"}
    power = np.array(ok(client.get(f"{owner}/scenarios", params=day))["values"])
    threshold = float(np.median(power))
    reply = ok(
        client.get(
            f"{owner}/products", params=day | {"threshold": threshold, "over_price": 10, "under_price": 30}
        )
    )
    np.testing.assert_allclose(reply["energy_mwh"]["scenarios"], power.sum(axis=1) / 4, atol=0.001)
    assert reply["mean"]["mean"] == pytest.approx(power.mean(), abs=0.001)
    np.testing.assert_allclose(reply["max_ramp_down"]["scenarios"], -np.diff(power).min(axis=1), atol=0.001)
    np.testing.assert_allclose(reply["exceedance"]["probability"], (power > threshold).mean(axis=0))
    assert reply["bid"]["power_mw"] == np.sort(power, axis=0)[2].tolist()
    assert "under_price" in refused(client.get(f"{owner}/products?over_price=10"), 422)


@sqlite_only
@pytest.mark.parametrize("method", ["d-ecc", "ecc", "adaptive", "gaussian&count=50"])
def test_a_portfolio_sums_scenarios_that_keep_each_stations_values(client, database, settings, method):
    prepare(client, database, settings)
    reply = ok(client.get(f"/v1/portfolios/all/scenarios?by_station=true&method={method}"))
    np.testing.assert_allclose(
        reply["values"], sum(np.array(s["values"]) for s in reply["stations"]), atol=0.0021
    )
    for member in reply["stations"]:
        own = ok(client.get(f"/v1/stations/{member['station']}/scenarios?variable=power&method={method}"))
        np.testing.assert_array_equal(np.sort(member["values"], axis=0), np.sort(own["values"], axis=0))
    quantiles = ok(client.get(f"/v1/portfolios/all/quantiles?method={method}"))
    np.testing.assert_allclose(quantiles["values"], np.sort(reply["values"], axis=0), atol=0.0011)
    assert "levels from" in refused(
        client.get(f"/v1/portfolios/all/quantiles?levels=0.001&method={method}"), 422
    )


def test_a_station_that_lacks_the_run_is_named(client, database, settings):
    prepare(client, database, settings, init_time=START - DAY)
    ok(client.post("/v1/cycles", json={"stations": ["sim-01", "sim-03"]}))
    reply = ok(client.get("/v1/portfolios/all/scenarios"))
    assert (reply["init_time"], reply["stale"], len(reply["stations"])) == ("2026-02-28T00:00:00Z", True, 3)
    assert [r["stations"] for r in reply["reasons"] if r["code"] == "run_missing"] == [["sim-02"]]
    assert "'sim-02' for the run" in refused(
        client.get("/v1/portfolios/all/scenarios?init_time=2026-03-01"), 409
    )
    ok(client.put("/v1/stations/new", json={}))
    ok(client.put("/v1/portfolios/more", json={"stations": ["sim-01", "new"]}))
    assert "'new'" in refused(client.get("/v1/portfolios/more/quantiles"), 409)


@sqlite_only
def test_a_new_station_with_fewer_members_degrades_the_portfolio(client, database, settings):
    prepare(client, database, settings)
    store_runs(database, [("new", START, Ensemble.from_arrays([3, 6, 7], speed=[[5, 6, 7]] * 3))])
    cycle(database, settings)
    ok(client.put("/v1/portfolios/all", json={"stations": ["sim-01", "sim-02", "new"]}))
    assert "'new' has no power curve" in refused(client.get("/v1/portfolios/all/scenarios"), 409)
    ok(client.put("/v1/stations/new/power-curve", json=CURVE))
    reply = ok(client.get("/v1/portfolios/all/scenarios"))
    assert (reply["quality"], reply["lead_hours"], len(reply["values"])) == ("degraded", [3, 6], 10)
    assert [r["stations"] for r in reply["reasons"] if r["code"] == "correlation_unknown"] == [["new"]]
    assert "'new'" in refused(client.get("/v1/portfolios/all/scenarios?method=schaake"), 409)


@sqlite_only
def test_the_limit_on_a_portfolios_reply_counts_periods(client, database, settings, monkeypatch):
    prepare(client, database, settings)
    monkeypatch.setattr(portfolio, "MAX_VALUES", 3000)
    quarter_hours = "/v1/portfolios/all/scenarios?resolution=PT15M"
    assert np.shape(ok(client.get(quarter_hours))["values"]) == (10, 192)
    assert "by_station" in refused(client.get(f"{quarter_hours}&by_station=true"), 413)


def test_portfolios_are_versioned(client, database, settings):
    prepare(client, database, settings)
    first = ok(client.get("/v1/portfolios/all"))
    assert "twice" in refused(client.put("/v1/portfolios/all", json={"stations": ["sim-01", "sim-01"]}), 422)
    assert "'x'" in refused(client.put("/v1/portfolios/all", json={"stations": ["x"]}), 422)
    assert ok(client.get("/v1/portfolios"))["items"] == [first]
    assert client.delete("/v1/portfolios/all").status_code == 204
    refused(client.get("/v1/portfolios/all/scenarios"), 404)
    assert (
        len(ok(client.get("/v1/portfolios/all/scenarios", params={"as_of": first["valid_from"]}))["stations"])
        == 3
    )
