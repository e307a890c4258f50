import time

import pytest
from fastapi.testclient import TestClient

from tests.api.helpers import CURVE, ok, prepare
from tests.api.test_updates import measure
from tests.support.databases import sqlite_only
from tests.support.fleets import START, cycle
from tests.support.processes import wait_for
from windloom.api import answering
from windloom.api.app import create_app
from windloom.api.generation import TRUST_SECONDS
from windloom.serving.cache import replies
from windloom.serving.cache.replies import KeptReply, Replies

ONE, TWO = "/v1/stations/sim-01/quantiles", "/v1/stations/sim-02/quantiles"
UPDATED, FLEET, PORTFOLIO = "?updated=true", "/v1/quantiles", "/v1/portfolios/all/quantiles"


@pytest.fixture
def worked_out(client, monkeypatch):
    """Gives those of the paths that do not come from the cache."""
    calls, encode = [], answering.encode
    monkeypatch.setattr(answering, "encode", lambda *given: calls.append(1) or encode(*given))

    def among(*paths):
        return [path for path in paths if (calls.clear(), ok(client.get(path))) and calls]

    return among


def test_a_change_leaves_the_replies_that_do_not_depend_on_it(client, database, settings, worked_out):
    prepare(client, database, settings, observed_until=START)
    paths = ONE, ONE + UPDATED, TWO, TWO + UPDATED, FLEET, PORTFOLIO, PORTFOLIO + UPDATED
    assert worked_out(*paths) == list(paths)
    assert worked_out(*paths) == []
    measure(database, {3: 7.0})
    assert worked_out(*paths) == [ONE + UPDATED, PORTFOLIO + UPDATED]
    cycle(database, settings, stations=["sim-02"], calibration="speed")
    time.sleep(TRUST_SECONDS)
    assert worked_out(*paths) == list(paths[2:])
    ok(client.put("/v1/stations/sim-03/power-curve", json=CURVE | {"losses": 0.1}))
    assert worked_out(*paths) == list(paths[4:])
    ok(client.put("/v1/portfolios/all", json={"stations": ["sim-01"]}))
    assert worked_out(*paths) == list(paths[5:])
    ok(client.put("/v1/stations/new", json={}))
    assert worked_out(*paths) == [FLEET]


@sqlite_only
def test_default_replies_are_ready_and_the_same_as_those_made_on_demand(
    client, database, settings, worked_out
):
    prepare(client, database, settings)
    paths = ONE, TWO, "/v1/stations/sim-03/scenarios"
    with client.portal.wrap_async_context_manager(client.app.state.preparer.running()):
        assert worked_out(*paths) == []
        ok(client.post("/v1/cycles", json={"calibration": "speed"}))
        assert worked_out(*paths) == []
        cycle(database, settings)
        kept = client.app.state.service.generation.replies

        def is_prepared():
            reply = client.portal.call(kept.get, (paths[-1], b"", "json"), time.time())
            return reply and b'"revision":3' in reply.body

        wait_for(is_prepared)
        prepared = [client.get(path) for path in paths]
    with TestClient(create_app(settings, require_keys=False), base_url="http://localhost") as other:
        for path, reply in zip(paths, prepared, strict=True):
            fresh = other.get(path)
            del reply.headers["x-request-id"], fresh.headers["x-request-id"]
            assert (reply.content, reply.headers) == (fresh.content, fresh.headers)


def _reply(cache, size=0):
    return KeptReply([], b"x" * size, [("station", "a")], float("inf"), cache.version)


def test_a_reply_that_was_under_way_during_a_change_is_not_kept():
    cache, key = Replies(), ("/a", b"", "json")
    for change in (lambda: cache.note_changes([("station", "a")]), cache.clear):
        reply = _reply(cache)
        change()
        cache.put(key, reply)
        assert cache.get(key, 0) is None


def test_the_least_recently_used_reply_goes_first(monkeypatch):
    monkeypatch.setattr(replies, "MAX_BYTES", 25_000)
    cache, keys = Replies(), [(path, b"", "json") for path in "abc"]
    for key in keys:
        cache.put(key, _reply(cache, 10_000))
        cache.get(keys[0], 0)
    assert [cache.get(key, 0) is not None for key in keys] == [True, False, True]
