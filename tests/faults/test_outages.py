"""PostgreSQL goes away under a running service, and comes back."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.parse import quote

import pytest

from tests.faults.helpers import command, logged, new_key
from tests.faults.servers import PASSWORD
from tests.support.databases import new_database
from tests.support.fleets import fleet, forecast_table, store_fleet, today
from tests.support.processes import wait_for
from windloom.api.generation import TRUST_SECONDS
from windloom.errors import InputError, UnavailableError
from windloom.store import marks, tables
from windloom.store.connection import bulk, watchdog
from windloom.store.database import Database
from windloom.times import DAY, iso

FORECAST = "/v1/stations/sim-01/quantiles"
# The service gives up after 3 s. The rest is room for a busy machine.
QUICKLY = 10


def through(relay, server, url):
    return url.replace(f":{server.port}/", f":{relay.port}/")


def assert_no_secret(text, key):
    for secret in (PASSWORD[:6], quote(PASSWORD, safe="")[6:], key[-20:]):
        assert secret not in text


def assert_unavailable(api, key):
    asked = [("GET", path) for path in (FORECAST, "/ready", "/metrics", "/v1/status")]
    asked += [("POST", "/v1/cycles"), ("POST", "/v1/observations")]
    with ThreadPoolExecutor(len(asked)) as clients:
        replies = clients.map(lambda request: api.request(*request, timeout=QUICKLY), asked)
        assert api.get("/health", timeout=QUICKLY).status_code == 200
        for reply in replies:
            assert (reply.status_code, reply.headers["retry-after"]) == (503, "5"), reply.request
            assert_no_secret(reply.text, key)


def served_run(api):
    reply = api.get(FORECAST)
    assert reply.status_code in (200, 404, 503)
    return reply.json().get("init_time")


def test_the_service_rides_out_each_kind_of_outage(server, relay, tmp_path):
    url, archives = new_database(server), fleet(today(), stations=1, days=6)
    outages = {"stopped": server.stopped, "frozen": server.frozen, "silent": relay.silent}
    first = today() - len(outages) * DAY
    with Database.open(url) as database:
        store_fleet(database, archives, runs_until=first)
        key = new_key(database)
    table = forecast_table(archives)
    (tmp_path / "inbox").mkdir()
    with command(tmp_path, through(relay, server, url), log_level="debug").serving("serve", key=key) as api:
        wait_for(lambda: served_run(api) == iso(first))
        for day, (kind, outage) in enumerate(outages.items(), 1):
            start = iso(first + day * DAY)
            assert served_run(api), "the reply is in the cache now"
            complaints = len(logged(api.process, "The database"))
            with outage():
                time.sleep(TRUST_SECONDS)
                table.filter(init_time=start).write_csv(tmp_path / f"inbox/{kind}.csv")
                assert_unavailable(api, key)
                wait_for(
                    lambda before=complaints: (
                        "try again" in "".join(logged(api.process, "The database")[before:])
                    )
                )
            wait_for(lambda start=start: served_run(api) == start)
    assert api.process.returncode == 0
    assert_no_secret(api.process.log.read_text(), key)
    assert sorted(path.stem for path in tmp_path.glob("inbox/done/*")) == sorted(outages)


def test_api_and_scheduler_start_while_the_server_is_down_and_empty(server, tmp_path):
    url, heartbeat = new_database(server), tmp_path / "heartbeat"
    (tmp_path / "inbox").mkdir()
    forecast_table(fleet(today(), stations=1, days=1)).write_csv(tmp_path / "inbox/run.csv")
    windloom = command(tmp_path, url, inbox_creates_stations=True)
    with ExitStack() as services:
        with server.stopped():
            scheduler = services.enter_context(windloom.started("scheduler", "--heartbeat", heartbeat))
            api = services.enter_context(windloom.serving("serve", "--no-scheduler", "--no-auth"))
            assert_unavailable(api, "no key is used in this test")
            wait_for(lambda: "try again" in "".join(logged(scheduler)))
            assert not heartbeat.exists()
        wait_for(lambda: served_run(api) == iso(today()))
        wait_for(heartbeat.exists)
    assert_no_secret("".join(logged(scheduler) + logged(api.process)), "no key is used in this test")


@pytest.mark.parametrize(("fault", "rows"), [("frozen", 1), ("frozen", 1000), ("failover", 1000)])
def test_a_transaction_under_way_gives_up(fault, rows, server, relay, monkeypatch):
    monkeypatch.setattr(watchdog, "DOUBT_SECONDS", 0.2)
    monkeypatch.setattr(watchdog, "LONGEST_STATEMENT_SECONDS", 90)
    with Database.open(through(relay, server, new_database(server))) as database:
        started = time.monotonic()
        given_up = pytest.raises(UnavailableError, match=r"does not answer|is closed")
        with ExitStack() as outage, given_up, database.write() as connection:
            if fault == "frozen":
                outage.enter_context(server.frozen())
            else:
                with relay.silent():
                    pass
            bulk.insert(connection, tables.marks, [{"name": str(n), "value": ""} for n in range(rows)])
        assert time.monotonic() - started < 60, "only the last resort ended it"
        with database.read() as connection:
            assert marks.get(connection, "0") is None


def test_a_slow_statement_is_not_taken_for_an_outage(server, monkeypatch):
    monkeypatch.setattr(watchdog, "DOUBT_SECONDS", 0.1)
    with Database.open(new_database(server)) as database, database.read() as connection:
        assert connection.exec_driver_sql("SELECT 7 FROM pg_sleep(1)").scalar() == 7


def test_a_wrong_password_or_a_missing_right_gives_a_message(server):
    url = new_database(server)
    server.execute("CREATE ROLE guest LOGIN PASSWORD 'guest-secret'")
    address = url.rpartition("@")[2]
    for login, cause in (("guest:wrong-secret", "authentication failed"), ("guest:guest-secret", "denied")):
        with pytest.raises(UnavailableError, match=cause) as raised:
            Database.open(f"postgresql://{login}@{address}")
        assert "secret" not in str(raised.value)


@pytest.mark.parametrize("password", ["a@secret", "a@localhost/secret", "a@localhost?secret"])
def test_a_password_with_a_bare_at_sign_is_refused_and_not_shown(password):
    with pytest.raises(InputError, match="%40") as raised:
        Database(f"postgresql://user:{password}@127.0.0.1/windloom")
    assert "secret" not in str(raised.value)
