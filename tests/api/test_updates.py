import time

import numpy as np
import pytest

from tests.api.helpers import ok, prepare
from tests.support.databases import sqlite_only
from tests.support.fleets import START, store_observations
from windloom.api.generation import TRUST_SECONDS
from windloom.core.data.measurements import Observations
from windloom.times import HOUR, iso

SIM = "/v1/stations/sim-01"
ROUTES = (
    *(
        f"{owner}/{route}"
        for owner in (SIM, "/v1/portfolios/all", "/v1")
        for route in ("quantiles", "scenarios")
    ),
    *(f"{owner}/products" for owner in (SIM, "/v1/portfolios/all", "/v1")),
)


@pytest.fixture
def median(client, database, settings):
    """The issued median at the leads 0, 3, 6 and so on. Nothing is measured after the start."""
    prepare(client, database, settings, observed_until=START)
    return np.array(ok(client.get(f"{SIM}/quantiles?levels=0.5"))["values"][0])


def measure(database, speeds_by_hour, station="sim-01"):
    """As another process would."""
    times = START + np.round(np.array(list(speeds_by_hour)) * HOUR).astype(np.int64)
    store_observations(database, {station: Observations(times, np.float32(list(speeds_by_hour.values())))})
    time.sleep(TRUST_SECONDS)


@sqlite_only
def test_without_measurements_the_issued_forecast_says_so(client, median):
    for path in (f"{SIM}/scenarios", "/v1/portfolios/all/scenarios"):
        reply = ok(client.get(f"{path}?updated=true"))
        assert (reply["updated"], reply["observed_until"]) == (False, None)
        assert "not_updated" in [notice["code"] for notice in reply["notices"]]
        assert reply["values"] == ok(client.get(path))["values"]


@sqlite_only
def test_a_measurement_shows_in_updates_and_nowhere_else(client, database, median):
    plain = [client.get(path).content for path in ROUTES]
    before = [client.get(f"{path}?updated=true").content for path in ROUTES]
    measure(database, {3: median[1] + 1.5})
    reply = ok(client.get(f"{SIM}/quantiles?updated=true&levels=0.1,0.5,0.9"))
    assert (reply["updated"], reply["observed_until"]) == (True, "2026-03-01T03:00:00Z")
    assert np.array(reply["values"])[:, 1] == pytest.approx(median[1] + 1.5, abs=0.001)
    assert reply["values"][1][2] > median[2]
    assert all(
        client.get(f"{path}?updated=true").content != old for path, old in zip(ROUTES, before, strict=True)
    )
    assert [client.get(path).content for path in ROUTES] == plain
    assert ok(client.get("/v1/scenarios?updated=true"))["items"][0] == ok(
        client.get(f"{SIM}/scenarios?updated=true")
    )
    members = ok(client.get("/v1/portfolios/all/scenarios?updated=true"))["stations"]
    assert [member["observed_until"] for member in members] == ["2026-03-01T03:00:00Z", None, None]
    bid = ok(client.post(f"{SIM}/bids?updated=true", json={"over_price": 1, "under_price": 1}))
    assert bid["observed_until"] == "2026-03-01T03:00:00Z"


def test_as_of_gives_what_was_served_after_late_and_corrected_measurements(client, database, median):
    served = {}
    for speeds in ({}, {6: median[2] + 1}, {3: median[1] + 0.5}, {6: median[2] + 0.2, 6.5: median[2]}):
        if speeds:
            measure(database, speeds)
        served[iso(time.time())] = [client.get(f"{path}?updated=true").content for path in ROUTES]
    assert len({replies[0] for replies in served.values()}) == 4
    for moment, replies in served.items():
        assert [client.get(f"{path}?updated=true&as_of={moment}").content for path in ROUTES] == replies


@sqlite_only
def test_a_measurement_stamped_in_the_future_waits_for_its_time(client, database, median, monkeypatch):
    measure(database, {3: median[1], 6: median[2] + 0.5})
    for now, until in ((6 * HOUR - 1, "2026-03-01T03:00:00Z"), (6 * HOUR, "2026-03-01T06:00:00Z")):
        monkeypatch.setattr(time, "time", lambda now=now: START + now)
        for owner in (SIM, "/v1/portfolios/all"):
            assert ok(client.get(f"{owner}/quantiles?updated=true"))["observed_until"] == until


@sqlite_only
def test_a_reading_that_fails_screening_changes_nothing(client, database, median):
    measure(database, {3: median[1]})
    before = ok(client.get(f"{SIM}/scenarios?updated=true"))
    measure(database, {6: 80})
    assert ok(client.get(f"{SIM}/scenarios?updated=true")) == before
