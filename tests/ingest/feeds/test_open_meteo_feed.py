import logging
import traceback
from dataclasses import replace

import numpy as np
import pytest

from tests.ingest.feeds.helpers import COAST, HILL, NOW, START, expected_wind, fetched, in_turn
from tests.ingest.feeds.stand_ins import OpenMeteoStandIn, Response
from tests.ingest.feeds.stand_ins.open_meteo import refusal
from windloom.core.data.station import Station
from windloom.ingest.feeds.config import OpenMeteoFeed
from windloom.ingest.feeds.errors import FeedError, RunGoneError, RunNotReadyError
from windloom.ingest.feeds.fetch import fetch
from windloom.ingest.feeds.open_meteo import api as open_meteo_api
from windloom.ingest.feeds.session import Session
from windloom.times import DAY, HOUR, parse_time

KEY = "k3y-that-must-not-show"


@pytest.fixture
def server(request, monkeypatch):
    monkeypatch.setattr(open_meteo_api, "_allowances", {})
    with OpenMeteoStandIn(getattr(request, "param", "icon_d2_eps")) as server:
        server.publish(START)
        yield server


def feed(server, **settings):
    return OpenMeteoFeed(url=server.url, model=server.model, retry_wait_seconds=0, **settings)


@pytest.mark.parametrize(
    "server", ["icon_d2_eps", "ecmwf_ifs025_ensemble", "ecmwf_ifs_europe_ensemble"], indirect=True
)
def test_a_whole_run(server):
    stations = [COAST, HILL, Station("low", None, 48, 350, 10)]
    runs, problems = fetched(feed(server, max_lead_hours=30), stations)
    assert not problems
    for station in (COAST, HILL, replace(stations[2], longitude=-10)):
        run = runs[station.id]
        assert (run.init_time, run.height_m) == (START, station.height_m)
        assert run.ensemble.lead_hours.tolist() == list(range(31))
        np.testing.assert_allclose(
            run.ensemble.uv, expected_wind(station, range(31), range(server.members)), atol=0.11
        )


def test_one_stations_trouble_leaves_the_others(server):
    server.edit = lambda element: (
        element["latitude"] == 60
        and element["hourly"].update({key: [None] * 49 for key in element["hourly"] if key != "time"})
    )
    troubled = {
        Station("unplaced"): "no latitude",
        replace(HILL, id="flat", height_m=None): "has a height",
        replace(HILL, id="tall", height_m=135): "no wind at 135 m. It has 10, 80, 100",
        replace(HILL, id="south", latitude=0): "does not cover",
        replace(HILL, id="north", latitude=60): "only nulls",
    }
    runs, problems = fetched(feed(server), [COAST, *troubled, HILL])
    assert set(runs) == {"coast", "hill"}
    assert [cause in problems[station.id] for station, cause in troubled.items()] == [True] * 5


@pytest.mark.parametrize(
    ("newest", "available", "error", "cause"),
    [
        (START - 3 * HOUR, None, RunNotReadyError, "not on Open-Meteo yet. The newest is 2026-10-17T21"),
        (START - 9 * DAY, None, RunNotReadyError, "no longer be updated"),
        (START, NOW - 300, RunNotReadyError, "all servers until 2026-10-18T02:35"),
        (START + 3 * HOUR, None, RunGoneError, "can no longer be had"),
    ],
)
def test_only_the_settled_newest_run_is_fetched(server, newest, available, error, cause):
    server.publish(newest, available)
    with pytest.raises(error, match=cause):
        fetched(feed(server), [COAST])
    assert len(server.requests) == 1


@pytest.mark.parametrize(("newest", "error"), [(START + 3 * HOUR, RunGoneError), (START, RunNotReadyError)])
def test_a_reply_during_which_the_run_changed_is_dropped(server, newest, error):
    server.edit = lambda element: element["latitude"] == HILL.latitude and server.publish(newest, START + 60)
    items = fetch(feed(server, stations_per_request=1), [COAST, HILL], START, now=NOW)
    assert [run.station for run in next(items).runs] == ["coast"]
    with pytest.raises(error):
        next(items)


@pytest.mark.parametrize(
    ("server", "age"), [("icon_d2_eps", 3), ("ecmwf_ifs025_ensemble", 12)], indirect=["server"]
)
def test_values_that_stay_old_are_not_handed_over(server, age):
    server.served -= age * HOUR
    runs, problems = fetched(feed(server, max_lead_hours=21), [COAST])
    assert not runs
    assert "an older run's" in problems["coast"]
    assert fetched(feed(server, max_lead_hours=21, check_run_end=False), [COAST])[0]


@pytest.mark.parametrize("server", ["ecmwf_ifs_europe_ensemble"], indirect=True)
def test_a_named_run_that_is_absent(server):
    for start, error in (
        (START - 2 * DAY, RunGoneError),
        (START - 6 * HOUR, RunNotReadyError),
        (START + 60, RunGoneError),
    ):
        with pytest.raises(error):
            fetched(feed(server), [COAST], start)


@pytest.mark.parametrize("server", ["ecmwf_ifs_europe_ensemble"], indirect=True)
def test_waiting_for_a_named_run_costs_no_retries_and_no_allowance(server):
    server.publish(START - DAY)
    stations = [replace(COAST, id=str(number)) for number in range(25)]  # 255 of 600 calls a minute
    for _ in range(4):
        with pytest.raises(RunNotReadyError, match="not on Open-Meteo yet"):
            fetched(feed(server, max_minutes=0.5), stations)
    assert len(server.requests) == 4


def test_a_station_outside_the_model_costs_the_batch_nothing(server):
    runs, problems = fetched(feed(server), [COAST, replace(HILL, id="south", latitude=0), HILL])
    assert (set(runs), problems) == (
        {"coast", "hill"},
        {"south": "icon_d2_eps does not cover this position."},
    )
    assert sum(request.path == "/v1/ensemble" for request in server.requests) == 1
    assert "does not cover" in fetched(feed(server), [replace(HILL, latitude=0)])[1]["hill"]


def test_several_heights_come_in_one_request(server):
    (reading,) = fetch(feed(server, heights=[120, 10], nwp="icon", members=4), [COAST], START, now=NOW)
    shapes = [(run.height_m, run.nwp, run.ensemble.speed.shape) for run in reading.runs]
    assert shapes == [(120, "icon", (49, 4)), (10, "icon", (49, 4))]
    assert sum(request.path == "/v1/ensemble" for request in server.requests) == 1


@pytest.mark.parametrize(("old", "kept"), [("_member07", 19), ("speed_100m_member07", 19), ("_member", 0)])
def test_each_member_must_be_fresh(server, old, kept):
    server.edit = lambda element: element["hourly"].update(
        {key: values[:-3] + [None] * 3 for key, values in element["hourly"].items() if old in key}
    )
    runs, problems = fetched(feed(server, max_lead_hours=21), [COAST])
    assert sum(np.isfinite(run.ensemble.speed).any(axis=0).sum() for run in runs.values()) == kept
    assert ("lacks 22 of 440" if kept else "an older run's") in problems["coast"]


def test_without_meta_json_the_end_of_the_values_tells_the_run(server):
    server.meta_name = "none"
    assert not fetched(feed(server), [COAST])[1]
    with pytest.raises(FeedError, match="nothing tells which run"):
        fetched(feed(server, check_run_end=False), [COAST])
    for served, error in ((START - 3 * HOUR, RunNotReadyError), (START + 3 * HOUR, RunGoneError)):
        server.publish(served)
        with pytest.raises(error):
            fetched(feed(server), [COAST])


@pytest.mark.parametrize("server", ["ecmwf_ifs025_ensemble"], indirect=True)
def test_without_meta_json_no_run_is_taken_that_a_short_one_may_have_overwritten(server):
    server.meta_name = "none"
    assert fetched(feed(server), [COAST], now=START + 9 * HOUR)[0]
    with pytest.raises(RunGoneError, match="cannot be told"):
        fetched(feed(server), [COAST], now=START + 13 * HOUR)


def test_a_partial_reply_keeps_the_full_shape(server):
    def edit(element):
        element["hourly"] = {
            key: values[:5] + values[6:] for key, values in element["hourly"].items() if "19" not in key
        }

    server.edit = edit
    runs, problems = fetched(feed(server), [COAST])
    expected = (np.arange(49)[:, None] == 5) | (np.arange(20) == 19)
    np.testing.assert_array_equal(np.isnan(runs["coast"].ensemble.speed), expected)
    assert problems == {"coast": "The reply lacks 68 of 980 values."}


@pytest.mark.parametrize(
    "bad",
    [
        Response(body=b'{"latitude":54,Unexpected error while streaming data: timeout'),
        Response(body=b"<html>"),
        Response(body=b"[]"),
        refusal("Too many concurrent requests", 429),
        refusal("The service is overloaded", 503),
    ],
)
def test_a_bad_reply_is_asked_for_again(server, bad):
    server.intercept = in_turn(bad, bad, path="/v1/")
    with pytest.raises(FeedError):
        fetched(feed(server, retries=0), [COAST])
    assert fetched(feed(server, retries=1), [COAST])[0]


def test_rate_limits(server, monkeypatch):
    waits = []
    monkeypatch.setattr(Session, "sleep", lambda self, seconds: waits.append(seconds))
    server.intercept = in_turn(refusal("Minutely limit", 429), refusal("Daily limit", 429), path="/v1/")
    with pytest.raises(FeedError, match="rate limit is reached: Daily"):
        fetched(feed(server), [COAST])
    assert waits == [60]


def test_the_free_allowance_counts_over_fetches_but_not_with_a_key(server):
    fetched(feed(server), [COAST])
    open_meteo_api._allowances[server.url].spend(594, None)
    with pytest.raises(FeedError, match="max_minutes"):
        fetched(feed(server, max_minutes=0.5), [COAST])
    assert fetched(feed(server, max_minutes=0.5, api_key=KEY), [COAST])[0]


@pytest.mark.parametrize(
    "response", [refusal(f"Wrong key {KEY}"), refusal(KEY, 403), Response(headers={"Content-Length": KEY})]
)
def test_the_key_reaches_no_log_and_no_error(server, caplog, response):
    caplog.set_level(logging.INFO)
    server.intercept = in_turn(response, path="/v1/")
    with pytest.raises(FeedError) as caught:
        fetched(feed(server, api_key=KEY, retries=0), [COAST])
    assert server.requests[-1].headers["X-Api-Key"] == KEY
    assert "meta.json" in caplog.text
    assert KEY not in caplog.text + "".join(traceback.format_exception(caught.value))
    assert (caught.value.__cause__, caught.value.__context__) == (None, None)


def test_a_real_meta_json(server, shared):
    meta = Response(body=(shared / "formats/open-meteo/meta_dwd_icon_d2.json").read_bytes())
    server.intercept = lambda request: meta if request.path.endswith("meta.json") else None
    server.publish(start := int(parse_time("2026-01-13T18:00Z")))
    with pytest.raises(RunNotReadyError, match="until 2026-01-13T19:38:39Z"):
        fetched(feed(server), [COAST], start, start + HOUR)
    assert fetched(feed(server), [COAST], start, start + 2 * HOUR)[0]
