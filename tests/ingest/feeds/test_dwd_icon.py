import threading
from dataclasses import replace

import numpy as np
import pytest

from tests.ingest.feeds.helpers import COAST, HILL, NOW, START, expected_wind, fetched
from tests.ingest.feeds.stand_ins import IconStandIn, Response
from tests.ingest.feeds.stand_ins.icon import profile
from windloom.ingest.feeds.config import DwdIconFeed
from windloom.ingest.feeds.dwd import icon as dwd_icon
from windloom.ingest.feeds.errors import FeedError, RunGoneError, RunNotReadyError
from windloom.ingest.feeds.fetch import fetch
from windloom.times import DAY

LOW = replace(COAST, id="low", height_m=10)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(dwd_icon, "_downloaded", {})
    with IconStandIn([COAST, HILL]) as server:
        server.publish(START)
        yield server


def feed(server, **settings):
    few = {
        "members": 2,
        "min_lead_hours": 6,
        "max_lead_hours": 12,
        "lead_step_hours": 6,
        "retry_wait_seconds": 0,
    }
    return DwdIconFeed(url=server.url, **few | settings)


def test_each_station_gets_the_wind_of_its_height_or_a_reason(server):
    stations = [COAST, HILL, LOW, replace(HILL, id="tall", height_m=120)]
    rim, far = replace(LOW, id="rim", latitude=53.96), replace(LOW, id="far", latitude=53)
    runs, problems = fetched(feed(server), [*stations, rim, far, replace(HILL, id="short", height_m=4)])
    # The stand-in's profile is logarithmic, so the interpolation has to be exact.
    for station in [*stations, replace(rim, latitude=53.98)]:
        run = runs[station.id]
        assert (run.height_m, run.ensemble.members) == (station.height_m, ("1", "2"))
        assert run.ensemble.lead_hours.tolist() == [6, 12]
        expected = expected_wind(station, [6, 12], [1, 2]) * profile(station.height_m)
        np.testing.assert_allclose(run.ensemble.uv, expected, atol=1e-4)
    assert problems == {
        "far": "The station is 109 km outside the ICON-D2 grid.",
        "short": "No two model levels of ICON-D2-EPS enclose 4 m here.",
    }
    levels = {request.path.split("/")[6] for request in server.requests if request.path.startswith("/p/V/")}
    assert levels == {"61", "62", "63"}  # over the hill, level 62 is below 120 m


def test_a_run_that_is_not_there(server):
    server.publish(START, last_lead=11)
    with pytest.raises(RunNotReadyError, match="not published yet"):
        fetched(feed(server), [COAST])
    assert len(server.requests) == 2
    with pytest.raises(RunGoneError, match="can no longer be had"):
        fetched(feed(server), [COAST], START - 2 * DAY)


def test_wrong_files_leave_gaps_and_only_they_are_fetched_again(server):
    whole = server.field("V_10M", 0, START, 1, 0)
    wrong = {
        (1, 0): Response(body=whole[:-9]),
        (1, 1): Response(body=server.field("V_10M", 0, START - DAY, 1, 1)),
        (1, 2): Response(body=server.field("V_10M", 0, START, 2, 2)),
        (1, 3): Response(body=server.field("V_10M", 0, START, 1, 3, uuid="cd" * 16)),
        (2, 0): Response(body=server.field("V", 65, START, 2, 0)),
        (2, 1): Response(404),
        (2, 2): Response(500),
    }
    paths = {
        f"/p/V_10M/r/2026-10-18T00%3A00/e/0{member}/s/PT00{lead}H00M.grib2": bad
        for (member, lead), bad in wrong.items()
    }
    server.intercept = lambda request: paths.get(request.path)
    config = feed(server, min_lead_hours=0, max_lead_hours=4, lead_step_hours=1)
    runs, problems = fetched(config, [LOW])
    assert {(member + 1, lead) for lead, member in np.argwhere(np.isnan(runs["low"].ensemble.speed))} == set(
        wrong
    )
    assert problems[None].startswith("7 of 20 files")

    server.intercept, server.requests = lambda request: None, []
    runs, problems = fetched(config, [LOW])
    np.testing.assert_allclose(
        runs["low"].ensemble.uv, expected_wind(LOW, range(5), [1, 2]) * profile(10), atol=1e-4
    )
    assert (problems, len(server.requests), dwd_icon._downloaded) == ({}, 3 + len(wrong), {})


def test_coordinates_of_another_grid_are_refused(server):
    other = Response(body=server.field("CLAT", 0, START, 1, 0, uuid="cd" * 16))
    server.intercept = lambda request: other if "CLAT" in request.path else None
    with pytest.raises(FeedError, match="different grids"):
        fetched(feed(server), [LOW])


def test_a_failing_server_is_not_asked_for_every_file(server):
    server.intercept = lambda request: Response(503) if len(server.requests) > 3 else None
    with pytest.raises(FeedError, match=r"Gave up after 1\d failed files"):
        fetched(feed(server, members=20, retries=0), [LOW])
    assert len(server.requests) < 20


def test_stop_ends_the_parallel_downloads(server):
    stop = threading.Event()

    def hang(request):
        if len(server.requests) == 3 + 4:
            stop.set()
        return len(server.requests) > 3 and server.closing.wait() and None

    server.intercept = hang
    with pytest.raises(FeedError, match="stopped"):
        fetched(feed(server, timeout_seconds=600), [LOW], stop=stop)
    assert len(server.requests) == 3 + 4


def test_several_heights(server):
    config = DwdIconFeed(url=server.url, members=2, max_lead_hours=0, heights=[100, 10], nwp="icon")
    (reading,) = fetch(config, [COAST], START, now=NOW)
    assert [(run.height_m, run.nwp, run.ensemble.members) for run in reading.runs] == [
        (height, "icon", ("1", "2")) for height in (100, 10)
    ]
    for run in reading.runs:
        expected = expected_wind(COAST, [0], [1, 2]) * profile(run.height_m)
        np.testing.assert_allclose(run.ensemble.uv, expected, atol=0.01)
