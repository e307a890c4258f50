import gzip

import pytest

from tests.api.helpers import ok, refused
from tests.support.databases import sqlite_only
from tests.support.fleets import fleet, forecast_table, observation_table
from windloom.ingest.options import ReadOptions

RECORD = {"station": "a", "time": "2026-01-01T00:00Z", "speed": 4}


@pytest.fixture
def settings(settings):
    logger = ReadOptions(station="a", timezone="Europe/Berlin", unit="kn")
    return settings.model_copy(update={"max_request_mb": 2, "sources": {"logger": logger}})


def test_from_uploads_to_a_forecast(client):
    archives = fleet(days=12)
    runs = gzip.compress(forecast_table(archives).write_csv().encode())
    assert "--create-stations" in refused(client.post("/v1/forecasts", content=runs), 422)
    assert ok(client.post("/v1/forecasts?create_stations=true", content=runs))["added"] == 24
    assert ok(client.post("/v1/forecasts", content=runs))["unchanged"] == 24
    ok(client.post("/v1/observations", json=observation_table(archives).to_dicts()))
    reply = client.post("/v1/cycles", json={"since": "2026-02-28", "calibration": "speed"})
    assert (ok(reply)["status"], ok(reply)["counts"]) == ("succeeded", {"issued": 4})
    assert ok(client.get(reply.headers["location"])) == ok(reply) == ok(client.get("/v1/cycles"))["items"][0]
    assert ok(client.get("/v1/stations/sim-02/quantiles"))["calibration"] == "speed"
    assert "no calibration" in refused(client.post("/v1/cycles", json={"calibration": "magic"}), 422)


@sqlite_only
def test_options_come_from_the_query_over_a_saved_source(client):
    body = "when;gust;mean\n02.01.2026 01:00;50;36\n"
    query = "source=logger&unit=km/h&columns=speed=mean&columns=time=when&day_order=dmy&create_stations=true"
    assert ok(client.post(f"/v1/observations?{query}&dry_run=true", content=body))["count"] == 1
    assert ok(client.get("/v1/stations"))["total"] == 0
    ok(client.post(f"/v1/observations?{query}", content=body))
    stored = ok(client.get("/v1/stations/a/observations"))
    assert (stored["times"], stored["speed"], stored["direction"]) == (["2026-01-02T00:00:00Z"], [10], [None])


@sqlite_only
def test_a_bad_upload_stores_nothing(client):
    def post(query="", **request):
        return client.post(f"/v1/observations?create_stations=true&{query}", **request)

    assert "strong" in refused(post(json=[RECORD, RECORD | {"time": "2026-01-02", "speed": "strong"}]), 422)
    assert "request body" in refused(post(content=b""), 422)
    assert "grid" in refused(post("grid=/etc/hosts", json=[RECORD]), 422)
    assert "time zone" in refused(post("timezone=Mars", json=[RECORD]), 422)
    assert "logger" in refused(post("source=other", json=[RECORD]), 422)
    assert "--data-binary" in refused(post(files={"file": b"x"}), 415)
    assert "2 MB" in refused(post(content=b"x" * 3_000_000), 413)
    assert "2 MB" in refused(post(content=(b"x" * 1_000_000 for _ in range(3))), 413)
    assert "1 MB" in refused(client.put("/v1/stations/a", content=(b" " * 1_000_000 for _ in range(2))), 413)
    assert ok(client.get("/v1/stations"))["total"] == 0


def test_stations_round_trip_and_page(client):
    body = {"name": "<b>Würzburg</b>", "latitude": 49.77, "longitude": 350.5, "height_m": 100}
    saved = ok(client.put("/v1/stations/b", json=body))
    assert saved == body | {"id": "b", "longitude": -9.5, "simulated": False} | dict.fromkeys(
        ("capacity_mw", "region", "main_nwp", "train_from")
    )
    assert ok(client.put("/v1/stations/b", json=saved)) == ok(client.get("/v1/stations/b")) == saved
    for bad in ({"latitude": 91, "longitude": 0}, {"latitude": 50}, {"name": "a\0"}, {"hieght": 100}):
        refused(client.put("/v1/stations/c", json=bad), 422)
    assert "Content-Type" in refused(client.put("/v1/stations/a", data={"name": "a"}), 415)
    ok(client.put("/v1/stations/a", json={}))
    first = ok(client.get("/v1/stations?limit=1"))
    second = ok(client.get(f"/v1/stations?limit=1&offset={first['next_offset']}"))
    assert ([page["items"][0]["id"] for page in (first, second)], second["next_offset"]) == (["a", "b"], None)
