"""Bounds on time, size and tries, and the free allowance."""

import gzip
import threading
from contextlib import closing
from email.utils import formatdate

import pytest

from tests.ingest.feeds.helpers import NOW, in_turn
from tests.ingest.feeds.stand_ins import Response, StandIn
from windloom.ingest.feeds.config import DwdCdcFeed
from windloom.ingest.feeds.errors import FeedError
from windloom.ingest.feeds.open_meteo.allowance import Allowance, weight
from windloom.ingest.feeds.session import Session

FINE = Response(body=b"fine")


@pytest.fixture
def server():
    with StandIn() as server:
        yield server


def get(server, waits=None, stop=None, **settings):
    def read(reply):
        if reply.status != 200:
            raise reply.failure()
        return reply.body

    with closing(Session(DwdCdcFeed(url=server.url, **settings), NOW, stop)) as session:
        if waits is not None:
            session.sleep = waits.append
        return session.get(server.url, read, max_bytes=1000)


def trickle(server):
    while not server.closing.wait(0.05):
        yield b"."


def silence(server):
    server.closing.wait()
    yield b""


def test_waits_double_and_follow_retry_after(server):
    cut_short = Response(body=b"fi", headers={"Content-Length": 4})
    asks = [Response(429, headers={"Retry-After": value}) for value in ("40", formatdate(NOW + 90), "soon")]
    server.intercept, waits = in_turn(Response(503), cut_short, *asks, FINE), []
    assert get(server, waits, retries=5) == b"fine"
    assert waits == [2, 4, 40, pytest.approx(80, abs=10), 32]


@pytest.mark.parametrize(
    ("response", "tries", "cause"),
    [
        (Response(503), 4, "status 503"),
        (Response(403), 1, "status 403"),
        (Response(302, headers={"Location": "/elsewhere"}), 1, "status 302"),
        (Response(429, headers={"Retry-After": "86400"}), 1, "status 429"),
        (Response(body=bytes(1001)), 1, "larger than the limit"),
        (Response(body=gzip.compress(bytes(10**5)), headers={"Content-Encoding": "gzip"}), 1, "larger than"),
    ],
)
def test_tries_are_bounded(server, response, tries, cause):
    server.intercept = lambda request: response
    with pytest.raises(FeedError, match=cause):
        get(server, [])
    assert len(server.requests) == tries


@pytest.mark.parametrize(
    ("body", "settings", "cause"),
    [(silence, {"timeout_seconds": 0.1}, "Timeout"), (trickle, {"max_minutes": 0.004}, "max_minutes")],
)
def test_a_slow_server_is_given_up(server, body, settings, cause):
    server.intercept = lambda request: Response(body=body(server))
    with pytest.raises(FeedError, match=cause):
        get(server, retries=0, **settings)


@pytest.mark.parametrize("status", [200, 503], ids=["download", "wait"])
def test_stop_ends_what_would_take_minutes(server, status):
    stop = threading.Event()

    def intercept(request):
        threading.Timer(0.1, stop.set).start()
        return Response(status, silence(server) if status == 200 else b"")

    server.intercept = intercept
    with pytest.raises(FeedError, match="stopped"):
        get(server, stop=stop, timeout_seconds=600, retry_wait_seconds=600)


def test_calls_are_weighted():
    assert [weight(2, 51, 48), weight(2, 20, 48), weight(1, 2, 48), weight(2, 20, 28 * 24)] == [10.2, 4, 1, 8]


def test_the_allowance_waits_for_the_minute_and_refuses_past_the_hour_and_the_day():
    waits = []
    allowance = Allowance(clock=lambda: sum(waits))
    for hour in range(2):
        for _ in range(25):
            allowance.spend(200, waits.append)
        assert waits[-8:] == [60] * 8
        with pytest.raises(FeedError, match=f"next {'1[0-9]{3}' if hour else 52} minutes"):
            allowance.spend(200, waits.append)
        waits.append(3600)
