import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.ingest.feeds.helpers import COAST, HILL
from tests.ingest.feeds.stand_ins import CdcStandIn, GefsStandIn, OpenMeteoStandIn, Response
from tests.support.databases import sqlite_only
from tests.support.fleets import issued, today
from tests.support.processes import wait_for
from windloom.pipeline.cycle.run import CycleRequest, run_cycle
from windloom.pipeline.intake import feeds_under_way
from windloom.pipeline.scheduler import fetching
from windloom.pipeline.scheduler.jobs import scheduler_running
from windloom.pipeline.scheduler.polling import poll
from windloom.settings import Settings
from windloom.store import cycles, marks, stations
from windloom.store.inputs import runs
from windloom.store.issued import forecasts
from windloom.times import ALL_TIME, DAY, HOUR


@pytest.fixture
def servers(database):
    """Open-Meteo answers at once. GEFS hangs while `released` is clear."""
    with database.write() as connection:
        stations.save(connection, [COAST, HILL])
    with OpenMeteoStandIn() as meteo, GefsStandIn() as gefs:
        meteo.publish(today())
        gefs.publish(today())
        gefs.released = threading.Event()
        gefs.intercept = lambda request: gefs.released.wait(60) and None
        yield meteo, gefs
        gefs.released.set()


def configured(settings, meteo, gefs, **changes):
    feeds = {
        "slow": {"type": "gefs", "url": gefs.url, "stations": ["hill"], "members": 2, "max_lead_hours": 3},
        "quick": {"type": "open-meteo", "url": meteo.url, "stations": ["coast"], "settle_minutes": 0},
    }
    feeds = {name: feeds.get(name, {}) | changes.get(name, {}) for name in feeds | changes}
    # The jobs wake each other, so nothing here waits for the next poll.
    schedule = {"poll_seconds": 3600}
    return Settings(database_url=settings.database_url, inbox=settings.inbox, feeds=feeds, schedule=schedule)


def has_forecast(database, station):
    with database.read() as connection:
        return station in forecasts.newest(connection)


def records(database):
    with database.read() as connection:
        return cycles.page(connection, None)[::-1]


def test_a_slow_feed_holds_up_no_other_station_in_the_scheduler(servers, database, settings):
    gefs = servers[1]
    with scheduler_running(database, configured(settings, *servers)):
        wait_for(lambda: gefs.requests and has_forecast(database, "coast"))
        assert not has_forecast(database, "hill")
        with database.read() as connection:
            assert marks.get(connection, "late_checked") is None, "no alarm before each feed was asked"
        gefs.released.set()
        wait_for(
            lambda: has_forecast(database, "hill") and sum(len(c.sources) for c in records(database)) == 2
        )
    events = [(event.name, event.result) for cycle in records(database) for event in cycle.sources]
    assert events == [("quick", "stored"), ("slow", "stored")]


def test_a_requested_cycle_issues_around_a_slow_feed_and_frees_the_lock(
    servers, database, settings, monkeypatch
):
    monkeypatch.setattr(feeds_under_way, "PATIENCE_SECONDS", 0)
    gefs, settings = servers[1], configured(settings, *servers)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run_cycle, database, settings, CycleRequest(), "command")
        try:
            wait_for(lambda: has_forecast(database, "coast"))
            with database.write() as connection:
                stations.add_unseen_changes(connection, {"coast": 1})
            wait_for(lambda: poll(database, settings, threading.Event(), time.time()))
            assert [cycle.status for cycle in records(database)] == ["running", "succeeded"]
        finally:
            gefs.released.set()
    cycle = running.result()
    assert (cycle.status, cycle.counts, len(cycle.sources)) == ("succeeded", {"issued": 2}, 2)


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_many_slow_feeds_leave_connections_for_the_rest(servers, database, settings):
    gefs = servers[1]
    many = {str(n): {"type": "gefs", "url": gefs.url, "nwp": str(n), "stations": ["hill"]} for n in range(16)}
    with scheduler_running(database, configured(settings, *servers, **many)):
        wait_for(lambda: len(gefs.requests) >= 5)
        assert not has_forecast(database, "hill")
    assert len(gefs.requests) == 5


@sqlite_only
def test_a_stop_ends_the_wait_for_a_feed(servers, database, settings):
    stop = threading.Event()
    servers[1].intercept = lambda request: stop.set() or (servers[1].released.wait(60) and None)
    cycle = run_cycle(database, configured(settings, *servers), CycleRequest(), "api", stop=stop)
    assert (cycle.status, cycle.sources[0].detail) == ("interrupted", "The fetch was stopped.")


@sqlite_only
@pytest.mark.parametrize("by_scheduler", [True, False])
def test_another_model_is_fetched_at_its_own_hours(servers, database, settings, monkeypatch, by_scheduler):
    (meteo, gefs), start = servers, today() - DAY
    monkeypatch.setattr(time, "time", lambda: start + 3 * HOUR)
    meteo.publish(start)
    gefs.publish(start - 12 * HOUR, start)
    gefs.released.set()
    other = {"nwp": "gefs", "run_hours": [12], "stations": ["coast"]}
    settings = configured(settings, meteo, gefs, slow=other)
    settings = settings.model_copy(update={"feeds": dict(reversed(settings.feeds.items()))})
    if by_scheduler:
        for name in settings.feeds:
            fetching.ask_feed(database, settings, name, threading.Event(), time.time())
    else:
        run_cycle(database, settings, CycleRequest(stations=["coast"]), "command")
    with database.read() as connection:
        found = runs.starts(connection, ["coast"], *ALL_TIME)["coast"]
        assert stations.find(connection, ["coast"])["coast"].main_nwp == "default"
    assert found == {"default": {start}, "gefs": {start - 12 * HOUR}}


@sqlite_only
@pytest.mark.parametrize("answers", [True, False])
def test_a_new_run_waits_briefly_for_fresh_observations(servers, database, settings, monkeypatch, answers):
    meteo, start, stop = servers[0], today() - DAY, threading.Event()
    monkeypatch.setattr(time, "time", lambda: start + 3 * HOUR)
    with CdcStandIn({"00001": COAST}, 2) as cdc:
        measured = {"type": "dwd-cdc", "url": cdc.url, "stations": {"coast": "00001"}}
        settings = configured(settings, *servers, measured=measured)
        meteo.publish(start)
        cdc.publish(time.time())
        asked = [
            fetching.ask_feed(database, settings, n, stop, time.time())
            for n in ("measured",) * 2 + ("quick",)
        ]
        poll(database, settings, stop, time.time())
        assert (asked, has_forecast(database, "coast")) == ([True, False, True], False)
        if answers:
            assert fetching.ask_feed(database, settings, "measured", stop, time.time())
    poll(database, settings, stop, time.time() + (0 if answers else fetching.OBSERVATION_WAIT_SECONDS))
    assert issued(database, "coast", start)[0].revision == 1


@sqlite_only
def test_events_wait_for_the_next_cycle_and_waiting_alone_starts_none(servers, database, settings):
    (meteo, gefs), start, stop = servers, today() - DAY, threading.Event()
    settings = configured(settings, meteo, gefs, slow={"retries": 0})
    meteo.publish(start - DAY)
    gefs.intercept = lambda request: Response(500)
    for hours in (1, 2):
        assert not fetching.ask_feed(database, settings, "quick", stop, start + hours * HOUR)
        poll(database, settings, stop, start + hours * HOUR)
    assert records(database) == []
    fetching.ask_feed(database, settings, "slow", stop, start + 2 * HOUR)
    for _ in range(2):
        poll(database, settings, stop, start + 2 * HOUR)
    ((status, events),) = [(c.status, [(e.name, e.result) for e in c.sources]) for c in records(database)]
    assert (status, events) == ("failed", [("quick", "waiting"), ("slow", "failed")])
