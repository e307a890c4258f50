import io
import time
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from tests.api.helpers import ok, refused
from tests.support.databases import sqlite_only
from tests.support.fleets import START, cycle, fleet, store_fleet, store_observations, store_runs, today
from windloom.api import generation
from windloom.core.data.ensemble import Ensemble
from windloom.times import DAY, HOUR, iso

SIM = "/v1/stations/sim-01"


@pytest.fixture
def archives(database, settings):
    archives = fleet(days=50)
    store_fleet(database, archives)
    cycle(database, settings, since=START - DAY)
    return archives


def test_every_reply_says_what_it_is(client, archives):
    for route in ("quantiles", "scenarios", "model"):
        reply = ok(client.get(f"{SIM}/{route}"))
        assert (
            reply
            | {
                "station": "sim-01",
                "init_time": "2026-03-01T00:00:00Z",
                "revision": 1,
                "calibration": "bivariate",
                "quality": "calibrated",
                "stale": True,
                "simulated": True,
                "unit": "m/s",
                "lead_hours": [1, 2, 3, 6, 12, 30],
            }
            == reply
        )
        assert reply["valid_times"][-1] == "2026-03-02T06:00:00Z"
        assert reply["issued_at"].endswith("Z")


@sqlite_only
def test_d_ecc_can_be_rebuilt_from_the_other_replies(client, archives):
    quantiles = ok(client.get(f"{SIM}/quantiles"))
    assert quantiles["levels"] == pytest.approx(np.arange(1, 11) / 11)
    ordered = np.array(quantiles["values"])
    raw, ecc, served = (
        np.array(ok(client.get(f"{SIM}/scenarios?method={m}"))["values"]) for m in ("raw", "ecc", "d-ecc")
    )
    np.testing.assert_allclose(raw, archives[0].runs[START].speed.T, atol=5.1e-4)
    values, vectors = np.linalg.eigh(ok(client.get(f"{SIM}/model"))["error_correlation"])
    template = raw + (ecc - raw) @ (vectors * np.sqrt(values)) @ vectors.T
    np.testing.assert_array_equal(served, np.take_along_axis(ordered, template.argsort(0).argsort(0), 0))
    assert (served != ecc).any()
    assert ok(client.get(f"{SIM}/scenarios"))["values"] == served.tolist()


def test_as_of_and_init_time_find_what_was_known(client, database, settings, archives):
    before = ok(client.get(f"{SIM}/quantiles"))
    changed = archives[0].observations.between(START - DAY, START)
    store_observations(database, {"sim-01": replace(changed, speed=changed.speed + 3)})
    ok(client.post("/v1/cycles"))
    after = ok(client.get(f"{SIM}/quantiles"))
    assert after["revision"] == 2
    assert after["values"] != before["values"]
    for known in (before, after):
        assert ok(client.get(f"{SIM}/quantiles", params={"as_of": known["issued_at"]})) == known
    for spelling in ("2026-02-28", "2026-02-28T00:00Z", "2026-02-28T01:00:00+01:00"):
        assert ok(client.get(f"{SIM}/quantiles?init_time={spelling}"))["init_time"] == "2026-02-28T00:00:00Z"
    assert "as of 2026-01-01" in refused(client.get(f"{SIM}/quantiles?as_of=2026-01-01"), 404)
    runs = ok(client.get(f"{SIM}/runs?limit=2"))
    assert ([run["revision"] for run in runs["items"]], runs["total"], runs["next_offset"]) == ([2, 1], 3, 2)


@sqlite_only
def test_a_cached_reply_turns_stale_on_time(client, database, settings, monkeypatch):
    start = today()
    store_fleet(database, fleet(start, stations=1, days=2))
    cycle(database, settings, since=0)
    assert ok(client.get(f"{SIM}/quantiles?init_time={iso(start - DAY)}"))["stale"]
    for now, stale in ((start + 30 * HOUR - 1, False), (start + 30 * HOUR, True)):
        monkeypatch.setattr(time, "time", lambda now=now: now)
        assert ok(client.get(f"{SIM}/quantiles"))["stale"] is stale
    assert not ok(client.get(f"{SIM}/quantiles?as_of={iso(start + DAY)}"))["stale"]


def test_an_etag_holds_until_another_process_issues(client, database, settings, archives):
    etag = client.get(f"{SIM}/scenarios").headers["etag"]
    unchanged = client.get(f"{SIM}/scenarios", headers={"if-none-match": f'"other", W/{etag}'})
    assert (unchanged.status_code, unchanged.content, unchanged.headers["etag"]) == (304, b"", etag)
    assert (
        client.get(f"{SIM}/scenarios", headers={"if-none-match": etag, "accept": "text/csv"}).status_code
        == 200
    )
    cycle(database, settings, calibration="speed")
    time.sleep(generation.TRUST_SECONDS)
    assert ok(client.get(f"{SIM}/scenarios", headers={"if-none-match": etag}))["revision"] == 2


@sqlite_only
@pytest.mark.parametrize(("form", "read"), [("csv", pl.read_csv), ("parquet", pl.read_parquet)])
def test_tables_hold_the_same_values_and_name_missing_stations(client, archives, form, read):
    ok(client.put("/v1/stations/=cmd()", json={}))
    many = ok(client.get("/v1/quantiles?levels=0.1,0.9"))
    assert many["items"][1] == ok(client.get("/v1/stations/sim-02/quantiles?levels=0.1&levels=0.9"))
    assert [entry["station"] for entry in many["missing"]] == ["=cmd()"]
    table = read(io.BytesIO(client.get(f"/v1/quantiles?levels=0.1,0.9&format={form}").content))
    rows = table.filter(station="sim-02", level=0.9)
    assert rows["value"].to_list() == many["items"][1]["values"][1]
    assert rows["lead_hours"].to_list() == many["items"][1]["lead_hours"]
    assert table.filter(quality="missing")["station"].to_list() == ["'=cmd()" if form == "csv" else "=cmd()"]
    one = read(io.BytesIO(client.get(f"{SIM}/scenarios?format={form}").content))
    assert one["value"].to_list() == np.ravel(ok(client.get(f"{SIM}/scenarios"))["values"]).tolist()
    assert len(ok(client.get("/v1/scenarios?stations=sim-01,sim-02&station=sim-01"))["items"]) == 2


@sqlite_only
def test_requests_that_could_mislead_are_refused(client, archives):
    for path, status, words in (
        ("/v1/stations/nowhere/quantiles", 404, "no station 'nowhere'"),
        ("/v1/quantiles?stations=sim-01,nowhere", 404, "no station 'nowhere'"),
        (f"{SIM}/quantiles?init_time=2020-01-01", 404, "for the run of 2020-01-01"),
        (f"{SIM}/quantiles?inittime=2026-02-28", 422, "inittime"),
        (f"{SIM}/quantiles?init_time=2026-02-28&init_time=2026-03-01", 422, "more than once"),
        (f"{SIM}/quantiles?init_time=yesterday", 422, "not a time"),
        (f"{SIM}/quantiles?as_of=2026-03-01%2B01:00", 422, "not a time"),
        (f"{SIM}/quantiles?levels=10,90", 422, "0.001 to 0.999"),
        (f"{SIM}/quantiles?levels=nan", 422, "0.001 to 0.999"),
        (f"{SIM}/quantiles?variable=power", 409, "no power curve"),
        (f"{SIM}/scenarios?method=best", 422, "d-ecc"),
        (f"{SIM}/scenarios?count=50", 422, "gaussian"),
        (f"{SIM}/scenarios?method=gaussian&count=1001", 422, "1000"),
        ("/v1/stations/a%00b/runs", 422, "station id"),
        ("/v1/nothing", 404, "no such route"),
    ):
        assert words in refused(client.get(path), status)


@sqlite_only
def test_thin_input_is_served_honestly_by_every_route(client, database, settings):
    gappy = np.array([[1, np.nan, 3], [np.nan] * 3, [np.nan, 2, 2]])
    thin = {"one-member": [[4], [5], [6]], "calm": np.zeros((3, 5)), "gaps": gappy}
    store_runs(
        database, [(name, START, Ensemble.from_arrays([0, 1, 2], speed=v)) for name, v in thin.items()]
    )
    cycle(database, settings, calibration="auto")
    for station in thin:
        for route in (
            "quantiles?levels=0.001,0.999",
            "scenarios",
            "scenarios?method=raw",
            "products?variable=speed",
            "model",
        ):
            reply = ok(client.get(f"/v1/stations/{station}/{route}"))
            assert reply["quality"] == "uncalibrated"
            assert reply["reasons"]
            assert (np.array(reply.get("values", [0]), float) >= 0).all()
        assert ok(client.get(f"/v1/stations/{station}/verification"))["runs"] == 0


@sqlite_only
@pytest.mark.parametrize(("hour", "days", "newest"), [(1, 1, 0), (12, 10, 12)])
def test_a_run_off_the_schedule_hides_no_scheduled_one(
    client, database, settings, monkeypatch, hour, days, newest
):
    """One stray copy at 01 UTC, or a run at 12 UTC each day. Tomorrow's 00 UTC run is due at 06 UTC."""
    (archive,) = fleet(stations=1, days=12)
    store_fleet(database, [archive])
    starts = sorted(archive.runs)[-days:]
    store_runs(database, [("sim-01", start + hour * HOUR, archive.runs[start]) for start in starts])
    cycle(database, settings, since=START)
    for now, stale in ((START + 30 * HOUR - 1, False), (START + 30 * HOUR, True)):
        monkeypatch.setattr(time, "time", lambda now=now: now)
        for reply in (ok(client.get(f"{SIM}/quantiles")), ok(client.get("/v1/quantiles"))["items"][0]):
            assert (reply["init_time"], reply["stale"]) == (iso(START + newest * HOUR), stale)
