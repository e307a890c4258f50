import numpy as np
import pytest

from tests.ingest.feeds.helpers import COAST, HILL, NOW, START, fetched, in_turn
from tests.ingest.feeds.stand_ins import CdcStandIn, Response, simulated_wind
from windloom.core.data.station import Station
from windloom.ingest.feeds.config import DwdCdcFeed
from windloom.ingest.feeds.errors import FeedError
from windloom.times import DAY, HOUR, parse_time

IDS = {"coast": "00433", "hill": "05705"}


@pytest.fixture
def server():
    with CdcStandIn({"00433": COAST, "05705": HILL}) as server:
        server.publish(NOW)
        yield server


def feed(server, **settings):
    return DwdCdcFeed(url=server.url, retry_wait_seconds=0, **{"stations": IDS} | settings)


@pytest.mark.parametrize(
    ("resolution", "step", "last"), [("10_minutes", 600, NOW), ("hourly", HOUR, START - HOUR)]
)
def test_the_wanted_days_of_each_station(server, resolution, step, last):
    found, problems = fetched(feed(server, days=2, resolution=resolution), [COAST, HILL, Station("other")])
    assert (set(found), problems) == (set(IDS), {})
    np.testing.assert_array_equal(found["hill"].times, np.arange(START - 2 * DAY, last + 1, step))
    expected = np.hypot(*simulated_wind(HILL.latitude, HILL.longitude, found["hill"].times, 0))
    np.testing.assert_allclose(found["hill"].speed, expected, atol=0.051)


def test_an_unknown_station_leaves_the_others(server):
    found, problems = fetched(feed(server, stations=IDS | {"coast": "1"}), [COAST, HILL])
    assert set(found) == {"hill"}
    assert "_00001_akt.zip does not exist" in problems["coast"]


def test_without_today_the_rest_is_kept_and_its_age_reported(server):
    server.publish(NOW - DAY)
    server.intercept = in_turn(Response(404), path="/now/")
    found, problems = fetched(feed(server), [COAST])
    assert found["coast"].times[-1] == START - DAY - 600
    assert "no observations after 2026-10-16T23:50" in problems["coast"]


def test_half_a_zip_is_fetched_again_and_another_stations_is_refused(server):
    whole = server.archive("now", "05705")
    server.intercept = in_turn(Response(body=whole[:-40]), Response(body=whole), path="/now/")
    found, problems = fetched(feed(server), [COAST])
    assert found["coast"].times[-1] < START
    assert "does not hold DWD station 00433" in problems["coast"]


def test_a_failing_server_is_not_asked_for_every_station(server):
    server.intercept = lambda request: Response(503)
    with pytest.raises(FeedError, match="Gave up"):
        fetched(feed(server, stations=None, retries=0), [Station(f"{number:05}") for number in range(50)])
    assert len(server.requests) == 6


def test_a_real_zip(server, shared):
    real = Response(body=(shared / "formats/dwd-cdc/stundenwerte_FF_04911_akt.zip").read_bytes())
    server.intercept, start = lambda request: real, int(parse_time("2020-03-18"))
    config = feed(server, stations=None, resolution="hourly", days=600)
    series = fetched(config, [Station("04911")], start, start)[0]["04911"]
    assert (series.times[-1], series.speed[-1], series.direction[-1]) == (start - HOUR, 1.5, 130)
