import threading
import time

import pytest

from tests.ingest.feeds.stand_ins import CdcStandIn, IconStandIn, OpenMeteoStandIn
from tests.ingest.feeds.stand_ins.server import Response
from tests.support.databases import sqlite_only
from tests.support.fleets import issued, store_runs, today
from tests.support.processes import Windloom, wait_for
from windloom.core.data.ensemble import Ensemble
from windloom.core.data.station import Station
from windloom.ingest import limits
from windloom.pipeline.intake.feeds import fetch_feed
from windloom.pipeline.scheduler import fetching, polling
from windloom.settings import Schedule, Settings
from windloom.store import cycles, stations
from windloom.store.inputs import observations, runs
from windloom.times import DAY, HOUR, MINUTE, iso

COAST, HILL = Station("coast", None, 54.0, 8.5, 100), Station("hill", None, 49.8, 10.0, 100)


@pytest.fixture
def servers(database):
    with database.write() as connection:
        stations.save(connection, [COAST, HILL])
    with OpenMeteoStandIn() as meteo, IconStandIn([HILL]) as icon, CdcStandIn({"00001": COAST}, 12) as cdc:
        yield meteo, icon, cdc


def configured(settings, **feeds):
    return Settings(database_url=settings.database_url, inbox=settings.inbox, feeds=feeds)


def poll(database, settings, stop, now):
    """A turn of each job, in the order in which they wake each other."""
    for name in settings.feeds:
        fetching.ask_feed(database, settings, name, stop, now)
    polling.poll(database, settings, stop, now)


def meteo_feed(meteo):
    return {"type": "open-meteo", "url": meteo.url, "stations": ["coast"], "settle_minutes": 0, "retries": 0}


def cdc_feed(cdc):
    return {"type": "dwd-cdc", "url": cdc.url, "stations": {"coast": "00001"}, "retries": 0}


def test_the_scheduler_fetches_stores_refits_and_issues_by_itself(servers, database_url, tmp_path):
    meteo, icon, cdc = servers
    start = today()
    cdc.publish(time.time())
    icon.publish(start)
    meteo.publish(start - DAY)
    (tmp_path / "windloom.toml").write_text(f"""
        [schedule]
        poll_seconds = 0.2
        retry_minutes = 0
        deadline_hours = 24
        [feeds.meteo]
        type = "open-meteo"
        url = "{meteo.url}"
        stations = ["coast"]
        settle_minutes = 0
        api_key = "hush-hush"
        [feeds.icon]
        type = "dwd-icon"
        url = "{icon.url}"
        stations = ["hill"]
        members = 2
        max_lead_hours = 1
        [feeds.measured]
        type = "dwd-cdc"
        url = "{cdc.url}"
        stations = {{ coast = "00001" }}
    """)
    with Windloom(tmp_path, database_url=database_url, log_level="debug").serving(
        "serve", "--no-auth"
    ) as client:
        wait_for(lambda: client.get("/v1/stations/hill/scenarios").is_success)
        assert client.get("/v1/stations/coast/scenarios").status_code == 404
        meteo.publish(start)
        reply = wait_for(lambda: (r := client.get("/v1/stations/coast/scenarios")).is_success and r.json())
        assert (reply["init_time"], reply["stale"], len(reply["values"])) == (iso(start), False, 20)
        assert len(client.get("/v1/stations/coast/observations").json()["times"]) > 1000
    log = client.process.log.read_text()
    assert '"cycle_id"' in log
    assert "hush-hush" not in log


@sqlite_only
def test_days_of_fetching_lead_to_a_calibration(servers, database, settings, monkeypatch):
    meteo, _, cdc = servers
    settings = configured(settings, meteo=meteo_feed(meteo), measured=cdc_feed(cdc))
    qualities = []
    for start in range(today() - 11 * DAY, today() - DAY, DAY):
        monkeypatch.setattr(time, "time", lambda start=start: start + 3 * HOUR)
        meteo.publish(start)
        cdc.publish(time.time())
        poll(database, settings, threading.Event(), time.time())
        qualities.append(issued(database, "coast", start)[0].quality)
    assert (qualities[0], qualities[-1]) == ("uncalibrated", "degraded")


@sqlite_only
def test_a_late_feed_is_asked_at_intervals_until_the_deadline(servers, database, settings):
    meteo, start = servers[0], today() - DAY
    settings = configured(settings, meteo=meteo_feed(meteo))
    meteo.publish(start - DAY)
    asked = []
    for minutes in (1, 2, 6, 11 * 60, 13 * 60, 24 * 60):
        meteo.requests.clear()
        poll(database, settings, threading.Event(), start + minutes * MINUTE)
        asked.append(bool(meteo.requests))
    assert asked == [True, False, True, True, False, True]


@sqlite_only
def test_a_run_that_is_published_after_the_next_has_started_is_fetched(servers, database, settings):
    meteo, start = servers[0], today() - DAY
    schedule = Schedule(run_hours=(0, 6, 12, 18), due_hours=9)
    settings = configured(settings, meteo=meteo_feed(meteo)).model_copy(update={"schedule": schedule})
    for hours, published in ((5, start - 6 * HOUR), (7, start - 6 * HOUR), (8, start)):
        meteo.publish(published)
        poll(database, settings, threading.Event(), start + hours * HOUR)
    assert issued(database, "coast", start)
    with database.read() as connection:
        outcomes = [o for each in cycles.page(connection, 9) for o in cycles.outcomes_of(connection, each.id)]
    assert [o.outcome for o in outcomes if o.init_time == start] == ["issued"], "none is given up early"


@sqlite_only
def test_a_broken_feed_is_recorded_and_the_others_go_on(servers, database, settings):
    meteo, icon, cdc = servers
    start = today() - DAY
    meteo.publish(start)
    cdc.publish(start + HOUR)
    icon.intercept = lambda request: Response(500)
    broken = {"type": "dwd-icon", "url": icon.url, "stations": ["hill"], "retries": 0}
    poll(
        database,
        configured(settings, icon=broken, meteo=meteo_feed(meteo), measured=cdc_feed(cdc)),
        threading.Event(),
        start + HOUR,
    )
    with database.read() as connection:
        cycle = cycles.get(connection, 1)
        assert observations.last_times(connection, time.time()) == {"coast": start + HOUR}
    assert {(e.name, e.result) for e in cycle.sources} >= {
        ("icon", "failed"),
        ("meteo", "stored"),
        ("measured", "stored"),
    }
    assert (cycle.status, cycle.counts) == ("partial", {"issued": 1})


@sqlite_only
def test_a_station_whose_run_is_refused_does_not_hold_up_the_others(servers, database, settings, monkeypatch):
    meteo, start = servers[0], today() - DAY
    meteo.publish(start)
    store_runs(database, [("coast", start, Ensemble.from_arrays([49], speed=[[5]]), 100)])
    monkeypatch.setattr(limits, "MAX_LEADS", 49)
    feed = configured(settings, meteo=meteo_feed(meteo) | {"stations": ["coast", "hill"]}).feeds["meteo"]
    refused, stored = fetch_feed(database, "meteo", feed, [COAST, HILL], start, threading.Event()).events()
    assert (refused.result, stored.result) == ("failed", "stored")
    assert "'coast' would have 50 leads" in refused.detail
    with database.read() as connection:
        assert runs.newest(connection)["hill"] == start
