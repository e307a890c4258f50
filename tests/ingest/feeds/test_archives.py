import re
from dataclasses import replace

import numpy as np
import pytest

from tests.ingest.feeds.helpers import COAST, HILL, NOW, START, expected_wind, fetched, in_turn
from tests.ingest.feeds.stand_ins import EcmwfStandIn, GefsStandIn, Response
from tests.ingest.feeds.stand_ins.icon import profile
from windloom.ingest.feeds.archives.decoding import decode
from windloom.ingest.feeds.archives.ecmwf import ECMWF
from windloom.ingest.feeds.archives.index import Field
from windloom.ingest.feeds.config import EcmwfFeed, GefsFeed
from windloom.ingest.feeds.errors import FeedError, RunGoneError, RunNotReadyError
from windloom.ingest.feeds.fetch import download_size, fetch
from windloom.ingest.feeds.session import Traffic
from windloom.ingest.grids.decoder import FILE_DECODER
from windloom.times import DAY, HOUR, parse_start_time

both = pytest.mark.parametrize("server", [GefsStandIn, EcmwfStandIn], indirect=True)


@pytest.fixture
def server(request):
    with getattr(request, "param", GefsStandIn)() as server:
        server.publish(START)
        yield server


def feed(server, **settings):
    kind = GefsFeed if isinstance(server, GefsStandIn) else EcmwfFeed
    return kind(**{"url": server.url, "members": 3, "max_lead_hours": 6, "retries": 0} | settings)


@pytest.mark.parametrize(
    ("server", "heights", "members"),
    [(GefsStandIn, (100, 10, 80), 31), (EcmwfStandIn, (100, 10), 51)],
    indirect=["server"],
)
def test_a_whole_run_at_every_height(server, heights, members):
    config = feed(server, heights=heights, members=members, max_lead_hours=3, nwp="global")
    (reading,) = fetch(config, [COAST, HILL], START, now=NOW)
    places = [(station, height) for station in (COAST, HILL) for height in heights]
    for run, (station, height) in zip(reading.runs, places, strict=True):
        assert (run.station, run.init_time, run.height_m, run.nwp) == (station.id, START, height, "global")
        assert run.ensemble.members == tuple(map(str, range(members)))
        expected = expected_wind(station, [0, 3], range(members)) * profile(height)
        np.testing.assert_allclose(run.ensemble.uv, expected, atol=1e-5)


@both
def test_only_the_wind_is_downloaded_and_its_size_is_known_before(server):
    config, traffic, sent = feed(server), Traffic(), []
    server.intercept = lambda request: sent.append((request, server.answer(request)))
    fetched(config, [COAST], traffic=traffic)
    fields = sum(
        len(server.field(w, 100, START, 0, m, m > 0 or config.type == "gefs")) for w in "uv" for m in range(3)
    )
    assert sum(len(reply.body) for request, reply in sent if "Range" in request.headers) == 3 * fields
    assert all(reply.status == 206 or re.search(r"\.(idx|index)$", request.path) for request, reply in sent)
    assert 0.7 < download_size(config, [COAST], START, now=NOW) / traffic.bytes <= 1.05


@pytest.mark.parametrize("server", [EcmwfStandIn], indirect=True)
@pytest.mark.parametrize(
    ("start", "streams"), [("2026-05-12T00", {"enfo"}), ("2026-05-12T06", {"enfo", "oper"})]
)
def test_the_control_is_found_before_and_after_its_move(server, start, streams):
    server.publish(start := parse_start_time(start))
    runs, problems = fetched(feed(server), [COAST], start)
    leads = (start - START) // HOUR + np.array([0, 3, 6])
    np.testing.assert_allclose(runs["coast"].ensemble.uv, expected_wind(COAST, leads, range(3)), atol=1e-5)
    assert ({request.path.split("/")[5] for request in server.requests}, problems) == (streams, {})


def test_a_server_that_ignores_the_range_is_refused_unread(server):
    def endless():
        while not server.closing.wait(0.01):
            yield b"GRIB"

    server.intercept = lambda request: Response(body=endless()) if "Range" in request.headers else None
    with pytest.raises(FeedError, match="status 200, not 206"):
        fetched(feed(server, retries=3, parallel_downloads=1), [COAST])
    assert len(server.ranges) <= 2


@pytest.mark.parametrize(
    ("path", "range_", "cause"),
    [
        ("gep02.t00z.pgrb2b.0p50.f003", None, "holds u at 100 m of member 2, lead 3 h"),
        ("gep01.t00z.pgrb2b.0p50.f006", None, "of member 1, lead 6 h"),
        ("gep01.t00z.pgrb2b.0p50.f003", "bytes=0-", "with the range 'bytes 0-"),
    ],
)
def test_an_answer_that_is_not_what_the_index_says_leaves_a_gap(server, path, range_, cause):
    def exchange(request):
        if request.path.endswith("gep01.t00z.pgrb2b.0p50.f003"):
            headers = request.headers | ({"Range": range_} if range_ else {})
            return server.answer(
                request._replace(path=re.sub(r"gep01.*", path, request.path), headers=headers)
            )
        return None

    server.intercept = exchange
    runs, problems = fetched(feed(server), [COAST])
    assert np.argwhere(np.isnan(runs["coast"].ensemble.speed)).tolist() == [[1, 1]]
    assert "2 fields of the GEFS run" in problems[None]
    assert cause in problems[None]


@both
def test_files_of_another_run_are_not_taken(server):
    def yesterdays(request):
        return server.answer(request._replace(path=request.path.replace("20261018", "20261017")))

    server.publish(START - DAY)
    server.intercept = yesterdays
    with pytest.raises(FeedError, match=r"lists .* run 2026-10-17"):
        fetched(feed(server), [COAST])
    server.intercept = lambda request: yesterdays(request) if "Range" in request.headers else None
    runs, problems = fetched(feed(server, members=1), [COAST])
    assert (runs, "run 2026-10-17T00:00:00Z, where its index lists" in problems[None]) == ({}, True)


@both
@pytest.mark.parametrize(
    "bad", [Response(body=b"<html>"), Response(body=b'{"param": "100u"}'), Response(503)]
)
def test_a_bad_index_is_asked_for_again(server, bad):
    server.intercept = in_turn(bad)
    runs, problems = fetched(feed(server, members=1, retries=1, retry_wait_seconds=0), [COAST])
    assert (np.isfinite(runs["coast"].ensemble.speed).all(), problems) == (True, {})


@both
def test_a_run_that_is_not_there(server):
    server.publish(START, last_lead=3)
    with pytest.raises(RunNotReadyError, match="not published yet"):
        fetched(feed(server), [COAST])
    with pytest.raises(RunGoneError, match="not in the archive"):
        fetched(feed(server), [COAST], START - 3 * DAY)
    assert not server.ranges
    runs, problems = fetched(feed(server), [COAST], now=START + 3 * DAY)
    assert np.isnan(runs["coast"].ensemble.speed).all(axis=1).tolist() == [False, False, True]
    assert "missing, at lead 6 h" in problems[None]


@pytest.mark.parametrize(
    ("server", "late"), [(GefsStandIn, "pgrb2b"), (EcmwfStandIn, "enfo")], indirect=["server"]
)
def test_what_is_published_early_does_not_start_the_fetch(server, late):
    server.lost = {late}
    with pytest.raises(RunNotReadyError):
        fetched(feed(server, heights=[100, 10]), [COAST])


def test_what_is_stored_is_left_out(server):
    runs, problems = fetched(feed(server, heights=[100, 10]), [COAST], missing={(100, 3, 2)})
    assert (np.argwhere(np.isfinite(runs["coast"].ensemble.speed)).tolist(), problems) == ([[1, 2]], {})
    assert len(server.requests) == 2


def test_a_failing_server_ends_the_fetch_and_what_arrived_is_kept(server):
    server.intercept = lambda request: Response(500) if len(server.ranges) > 4 else None
    items = fetch(feed(server, members=20, parallel_downloads=1), [COAST], START, now=NOW)
    assert np.isfinite(next(items).runs[0].ensemble.speed).sum() == 4
    with pytest.raises(FeedError, match="Gave up after 10"):
        next(items)


def test_one_stations_trouble_leaves_the_others(server):
    stations = [replace(HILL, id="far", latitude=0), replace(HILL, id="tall", height_m=135), COAST]
    runs, problems = fetched(feed(server), stations)
    assert set(runs) == {"coast"}
    assert "no wind speed for this station" in problems["far"]
    assert "It has 10, 80, 100 m" in problems["tall"]


def test_a_real_ecmwf_index(shared):
    index = (shared / "formats/ecmwf-open-data/aifs_single_20250301_00z_6h.index").read_text()
    entries = {e.field: (e.start, e.end - e.start) for e in ECMWF.parse_index(index, None)}
    u = Field(parse_start_time("2025-03-01"), 6, 0, "u", 100)
    assert (entries[u], entries[u._replace(component="v")]) == ((56971285, 1167103), (60496344, 1313155))
    assert len(entries) == 4


def test_a_real_gefs_message_with_u_and_v(shared):
    data = (shared / "formats/grib/gefs_10uv_one_message.grib2").read_bytes()
    found = FILE_DECODER.call("sample", decode, data, np.array([[54.0149, 6.5876]]), "sample")
    u = Field(parse_start_time("2005-12-08T12:00Z"), 78, 10, "u", 10)
    assert {field: round(values.item(), 3) for field, values in found.items()} == {
        u: 7.7,
        u._replace(component="v"): -7.9,
    }
