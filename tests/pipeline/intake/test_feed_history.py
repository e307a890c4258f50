import gc
import threading
import time
import tracemalloc

import numpy as np
import pytest

from tests.ingest.feeds.helpers import COAST, HILL, START, expected_wind
from tests.ingest.feeds.stand_ins import GefsStandIn, OpenMeteoStandIn, Response
from tests.support.databases import sqlite_only
from windloom.core.data.ensemble import Ensemble, StationRun
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.feeds.errors import FeedError
from windloom.ingest.feeds.session import Traffic
from windloom.ingest.reading import Reading
from windloom.pipeline.intake import readings
from windloom.pipeline.intake.feed_history import HistoryRequest, fetch_history, has_failed, plan_history
from windloom.pipeline.scheduler.fetching import ask_feed
from windloom.settings import Settings
from windloom.store import stations
from windloom.store.connection.locks import exclusive
from windloom.store.inputs import run_writer, runs
from windloom.times import ALL_TIME, DAY, HOUR

NOW = START + 8 * HOUR
DAYS = [START, START - DAY, START - 2 * DAY]


@pytest.fixture
def server(database, monkeypatch):
    monkeypatch.setattr(time, "time", lambda: NOW)
    with database.write() as connection:
        stations.save(connection, [COAST, HILL])
    with GefsStandIn() as server:
        server.publish(*DAYS)
        yield server


def configured(server, **feed):
    table = {"type": "gefs", "url": server.url, "members": 3, "max_lead_hours": 6, "retries": 0} | feed
    return Settings(feeds={"past": table}, expected_members=3)


def planned(database, settings, since=DAYS[-1], **cuts):
    return plan_history(database, settings, "past", HistoryRequest(since, NOW, **cuts), NOW)


def fetch(database, settings, **request):
    return dict(fetch_history(database, planned(database, settings, **request), Traffic()))


def stored(database, station="coast"):
    with database.read() as connection:
        return {run.init_time: run.ensemble for run in runs.load(connection, [station], *ALL_TIME)}


def test_history_is_fetched_newest_first_while_a_cycle_runs(server, database):
    with exclusive(database, "cycle") as held:
        assert (held, list(fetch(database, configured(server)))) == (True, DAYS)
    for start, ensemble in stored(database).items():
        leads = (start - START) // HOUR + np.array([0, 3, 6])
        np.testing.assert_allclose(ensemble.uv, expected_wind(COAST, leads, range(3)), atol=1e-5)
    server.requests.clear()
    again = planned(database, configured(server))
    assert (again.starts, again.already_stored, again.size, server.requests) == ([], 3, 0, [])


@sqlite_only
def test_thin_history_is_done_until_more_is_asked_for(server, database):
    settings, thin = configured(server), {"members": 2, "lead_step_hours": 6}
    whole = planned(database, settings).size
    assert planned(database, settings, **thin).size == pytest.approx(whole * 4 / 9)
    fetch(database, settings, **thin)
    assert {ensemble.speed.shape for ensemble in stored(database).values()} == {(2, 2)}
    assert planned(database, settings, **thin).starts == []
    assert planned(database, settings).size == pytest.approx(whole * 5 / 9)
    server.requests.clear()
    for minutes in (0, 10):  # the scheduler fills up the current run, once
        ask_feed(database, settings, "past", threading.Event(), NOW + 60 * minutes)
    assert (len(server.ranges), planned(database, settings).starts) == (5, DAYS[1:])
    fetch(database, settings)
    assert len(server.ranges) == 15
    assert [np.isfinite(ensemble.speed).sum() for ensemble in stored(database).values()] == [9] * 3
    with pytest.raises(InputError, match="multiple of 3"):
        planned(database, settings, lead_step_hours=4)


@sqlite_only
def test_what_the_archive_lacks_is_no_failure_and_costs_no_second_download(server, database):
    server.lost = {"gefs.20261017", "20261016/00/atmos/pgrb2bp5/gep01"}
    first = fetch(database, configured(server))
    assert (set(stored(database)), any(map(has_failed, first.values()))) == ({DAYS[0], DAYS[2]}, False)
    server.requests.clear()
    fetch(database, configured(server))
    assert not server.ranges
    server.lost = set()
    fetch(database, configured(server))
    assert (len(server.ranges), planned(database, configured(server)).starts) == (9 + 3, [])


@sqlite_only
def test_a_server_that_keeps_failing_ends_the_fetch(server, database):
    plan, tried = planned(database, configured(server), since=START - 30 * DAY), []
    server.intercept = lambda request: Response(503)
    with pytest.raises(FeedError, match="3 failed runs in a row"):
        tried.extend(fetch_history(database, plan, Traffic()))
    assert len(tried) == 3


@sqlite_only
def test_withdrawn_runs_and_runs_from_files_are_left_alone(server, database):
    fetch(database, configured(server, members=1), since=START)
    own = Ensemble(np.zeros(1), ("m1", "m2"), ("speed",), np.ones((1, 2, 1), np.float32))
    runs_ = [StationRun(station, DAYS[1], own, 100) for station in ("coast", "hill")]
    readings.store(database, Reading("forecasts", runs=runs_), "file")
    with database.write() as connection:
        for station in ("coast", "hill"):
            run_writer.withdraw(connection, station, START, None, NOW)
    assert planned(database, configured(server)).starts == DAYS[2:]
    assert planned(database, configured(server, nwp="other")).starts == DAYS


@sqlite_only
def test_a_new_height_or_station_is_fetched_too(server, database):
    fetch(database, configured(server), since=START, stations=["hill"])
    assert not stored(database)
    fetch(database, configured(server), since=START)
    (fetched,) = fetch(database, configured(server, heights=[100, 10]), since=START).values()
    assert fetched.stored == "Forecasts for 2 stations: 2 added, 0 updated."
    assert len(server.ranges) == 3 * 9, "for hill, for coast, and at 10 m alone"


@sqlite_only
def test_a_height_that_the_archive_lacks_leaves_the_other(server, database):
    server.lost = {"pgrb2a"}
    for _ in range(2):
        fetch(database, configured(server, heights=[100, 10]), since=START)
    assert (np.isfinite(stored(database)[START].speed).all(), len(server.ranges)) == (True, 9)


@sqlite_only
def test_open_meteo_history_drops_a_station_outside_the_model(server, database):
    with database.write() as connection:
        stations.save(connection, [Station("south", None, 0.0, 0.0, 100)])
    with OpenMeteoStandIn("ecmwf_ifs_europe_ensemble") as meteo:
        meteo.publish(START)
        meteo.kept = {DAYS[2]}
        settings = configured(meteo, type="open-meteo", model=meteo.model, members=None)
        done = fetch(database, settings, members=5, lead_step_hours=3)
    assert [len(each.asked) for each in done.values()] == [3, 2, 2]
    assert {start: ensemble.speed.shape for start, ensemble in stored(database).items()} == {
        DAYS[0]: (3, 5),
        DAYS[2]: (3, 5),
    }


@sqlite_only
def test_no_array_outlives_its_run(server, database):
    plan, used = planned(database, configured(server, members=1)), []
    arrays = [tracemalloc.DomainFilter(True, np.lib.tracemalloc_domain)]
    tracemalloc.start()
    try:
        for _ in fetch_history(database, plan, Traffic()):
            gc.collect()
            used.append(sum(trace.size for trace in tracemalloc.take_snapshot().filter_traces(arrays).traces))
    finally:
        tracemalloc.stop()
    assert used == [used[0]] * 3
