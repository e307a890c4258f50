import logging
import re
import time

import pytest
from fastapi.testclient import TestClient

from tests.api.helpers import ok, refused
from tests.support.databases import sqlite_only
from windloom.api import generation
from windloom.api.app import create_app
from windloom.store import keys, stations


@pytest.fixture
def guarded(settings):
    with TestClient(create_app(settings.model_copy(update={"rate_limit_per_minute": 20}))) as opened:
        yield opened


def bearer(database, scope):
    with database.write() as connection:
        return {"authorization": f"Bearer {keys.create(connection, scope, scope, time.time())[1]}"}


@sqlite_only
def test_every_data_route_needs_a_key_and_every_change_a_write_key(guarded, database):
    reader = bearer(database, "read")
    open_paths = []
    for path, operations in ok(guarded.get("/openapi.json"))["paths"].items():
        for method in operations:
            address = re.sub(r"{\w+}", "1", path)
            if guarded.request(method, address).status_code != 401:
                open_paths.append(path)
            elif path.endswith("/bids"):
                refused(guarded.request(method, address, headers=reader, json={}), 422)
            elif method != "get":
                refused(guarded.request(method, address, headers=reader), 403)
    assert open_paths == ["/health", "/ready"]
    refused(guarded.put("/v1/stations/bids", headers=reader, json={}), 403)
    for header in ("", "Bearer", "Bearer  ", "Bearer wl_0_0", "Basic abc"):
        assert guarded.get("/v1/stations", headers={"authorization": header}).headers["www-authenticate"]
    assert guarded.get("/static/%2e%2e/v1/stations").status_code == 404


def test_a_key_is_stored_as_a_digest_and_ends_when_revoked(guarded, database):
    writer = bearer(database, "write")
    assert guarded.put("/v1/stations/a", json={}, headers=writer).status_code == 201
    ok(guarded.get("/v1/stations", headers=writer))
    with database.write() as connection:
        stored = str(connection.exec_driver_sql("SELECT * FROM api_keys").all())
        keys.revoke(connection, "write", time.time())
    assert writer["authorization"][-30:] not in stored
    time.sleep(generation.TRUST_SECONDS)
    assert "revoked" in refused(guarded.get("/v1/stations", headers=writer), 401)


@sqlite_only
def test_the_rate_limit_is_per_key(guarded, database):
    busy, other = bearer(database, "read"), bearer(database, "read")
    replies = [guarded.get("/v1/stations", headers=busy) for _ in range(40)]
    assert {reply.status_code for reply in replies[:20]} == {200}
    limited = next(reply for reply in replies if reply.status_code == 429)
    assert "20 requests a minute" in refused(limited, 429)
    assert 1 <= int(limited.headers["retry-after"]) <= 3
    ok(guarded.get("/v1/stations", headers=other))


@sqlite_only
def test_no_key_reaches_the_log_wherever_it_is_put(guarded, database, caplog):
    caplog.set_level(logging.INFO, "windloom")
    header = bearer(database, "read")
    secret = header["authorization"].split()[1]
    guarded.get(f"/v1/stations/{secret}?key={secret}", headers=header)
    (record,) = (record for record in caplog.records if record.name.startswith("windloom"))
    assert secret[-30:] not in str(vars(record))


@sqlite_only
def test_without_keys_other_sites_cannot_reach_in_through_a_browser(client):
    refused(client.get("/v1/stations", headers={"host": "rebound.example"}), 403)
    refused(client.post("/v1/cycles", headers={"origin": "https://other.example"}), 403)
    ok(client.get("/v1/stations", headers={"host": "[::1]:8000", "origin": "http://127.0.0.1:8000"}))


@sqlite_only
def test_a_fault_gives_a_problem_with_the_request_id(client, monkeypatch):
    monkeypatch.setattr(stations, "page", None)
    reply = client.get("/v1/stations", headers={"x-request-id": "trace-7"})
    assert "trace-7" in refused(reply, 500)
    assert client.get("/health", headers={"x-request-id": "a b<"}).headers["x-request-id"].isalnum()


def test_a_database_migrated_by_a_newer_replica_is_not_ready(client, database):
    ok(client.get("/ready"))
    with database.write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    time.sleep(generation.TRUST_SECONDS)
    assert "newer" in refused(client.get("/ready"), 503)
    ok(client.get("/health"))
