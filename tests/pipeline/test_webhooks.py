import base64
import hashlib
import hmac
import json
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.support.databases import sqlite_only
from tests.support.fleets import START, cycle, fleet, store_fleet
from windloom.pipeline import webhooks
from windloom.pipeline.scheduler.lateness import report_late
from windloom.pipeline.webhook_post import signature
from windloom.settings import Webhook
from windloom.store import notifications
from windloom.times import DAY, HOUR

KEY = b"0123456789abcdefghij"


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.received.append((self.headers, self.rfile.read(int(self.headers["content-length"]))))
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 204)
        self.send_header("location", "/elsewhere")
        self.send_header("retry-after", self.server.retry_after)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.received, server.statuses, server.retry_after = [], [], ""
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def hooked(settings, receiver, secret=None, **fields):
    url = f"http://127.0.0.1:{receiver.server_port}/hook?token=hush"
    return settings.model_copy(
        update={"webhooks": {"desk": Webhook(url=url, secret=secret or KEY.decode(), **fields)}}
    )


def deliver(database, settings):
    webhooks.deliver_due(database, settings, threading.Event())


@pytest.mark.parametrize("secret", [KEY.decode(), f"whsec_{base64.b64encode(KEY).decode()}"])
def test_issued_is_signed_and_sent_once(database, settings, receiver, secret):
    settings = hooked(settings, receiver, secret)
    store_fleet(database, fleet(days=2))
    for _ in range(2):
        cycle(database, settings)
        deliver(database, settings)
    ((headers, body),) = receiver.received
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    assert (
        headers["webhook-signature"]
        == "v1," + base64.b64encode(hmac.new(KEY, signed, hashlib.sha256).digest()).decode()
    )
    assert json.loads(body)["type"] == "issued"
    listed = json.loads(body)["data"]["forecasts"][1]
    assert [reason["code"] for reason in listed.pop("reasons")] == ["no_training"]
    assert listed == {
        "variable": "speed",
        "notices": [],
        "station": "sim-02",
        "init_time": "2026-03-01T00:00:00Z",
        "revision": 1,
        "quality": "uncalibrated",
    }


@sqlite_only
def test_a_failed_delivery_is_retried_later_under_the_same_id(
    database, settings, receiver, monkeypatch, caplog
):
    settings, receiver.statuses = hooked(settings, receiver), [500, 307]
    store_fleet(database, fleet(days=2))
    cycle(database, settings)
    now = time.time()
    for later, attempts in ((0, 1), (1, 1), (6, 2), (12, 2), (20, 3), (HOUR, 3)):
        monkeypatch.setattr(time, "time", lambda later=later: now + later)
        deliver(database, settings)
        assert len(receiver.received) == attempts
    assert len({headers["webhook-id"] for headers, _ in receiver.received}) == 1
    assert "status 500" in caplog.text
    assert "hush" not in caplog.text


@sqlite_only
def test_retries_end_after_a_day(database, settings, receiver, monkeypatch):
    settings, receiver.statuses = hooked(settings, receiver), [500]
    store_fleet(database, fleet(days=2))
    cycle(database, settings)
    tomorrow = time.time() + DAY
    monkeypatch.setattr(time, "time", lambda: tomorrow)
    deliver(database, settings)
    with database.read() as connection:
        assert notifications.undelivered(connection) == {}


def test_the_signature_of_the_standard_webhooks_libraries():
    key = Webhook(url="http://127.0.0.1", secret="whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw").signing_key
    signed = signature(key, "msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, '{"test": 2432232314}')
    assert signed == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


@pytest.fixture
def at(database, receiver, monkeypatch):
    """Queue messages and deliver, some seconds after START. Gives the requests so far, and those waiting."""

    def step(settings, seconds, new=0):
        monkeypatch.setattr(time, "time", lambda: START + seconds)
        with database.write() as connection:
            for _ in range(new):
                webhooks.queue_late(connection, settings, START, ["a"], time.time())
        deliver(database, settings)
        with database.read() as connection:
            return len(receiver.received), notifications.undelivered(connection).get("desk", 0)

    return step


@sqlite_only
@pytest.mark.parametrize("header", ["3000", formatdate(START + 3000, usegmt=True)])
def test_retry_after_holds_back_every_message(at, settings, receiver, header):
    settings, receiver.statuses, receiver.retry_after = hooked(settings, receiver), [429], header
    assert [at(settings, *step) for step in ((0, 2), (2999, 1), (3000, 0))] == [(1, 2), (1, 3), (4, 0)]


@sqlite_only
def test_410_ends_delivery_until_the_webhook_is_changed(at, settings, receiver, caplog):
    settings, receiver.statuses = hooked(settings, receiver), [410]
    assert [at(settings, *step) for step in ((0, 2), (HOUR, 0), (2 * DAY, 1))] == [(1, 1)] * 3
    assert "410 Gone" in caplog.text
    assert at(hooked(settings, receiver, "another secret text"), 2 * DAY) == (2, 0)


def test_a_clock_that_is_stepped_back_does_not_stall_a_retry(at, settings, receiver):
    settings, receiver.statuses, receiver.retry_after = hooked(settings, receiver), [503], "60"
    assert [at(settings, 0, 1), at(settings, -HOUR)] == [(1, 1), (2, 0)]


def test_late_names_the_overdue_stations_once(database, settings, receiver):
    settings = hooked(settings, receiver, events=["late"])
    store_fleet(database, fleet(days=2))
    cycle(database, settings, init_time=START - DAY)
    cycle(database, settings, stations=["sim-01"])
    for hour in (5, 6, 7):
        report_late(database, settings, START + hour * HOUR)
    deliver(database, settings)
    assert [json.loads(body)["data"] for _, body in receiver.received] == [
        {"init_time": "2026-03-01T00:00:00Z", "stations": ["sim-02"]}
    ]
