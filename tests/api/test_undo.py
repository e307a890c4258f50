"""Operators take bad data out of use."""

import time
from dataclasses import replace

import numpy as np

from tests.api.helpers import CURVE, ok, refused
from tests.support.databases import sqlite_only
from tests.support.fleets import START, cycle, fleet, issued, store_fleet, store_runs
from windloom.store.upkeep import rename_station
from windloom.times import DAY, iso

SIM = "/v1/stations/sim-01"


def test_a_withdrawn_run_leaves_answers_and_training_and_as_of_still_shows_it(client, database, settings):
    (archive,) = fleet(stations=1)
    bad = START - DAY
    without = {start: run for start, run in archive.runs.items() if start != bad}
    store_fleet(
        database, [archive, replace(archive, station=replace(archive.station, id="clean"), runs=without)], bad
    )
    cycle(database, settings, since=bad - DAY)
    served, then = ok(client.get(f"{SIM}/quantiles")), iso(time.time())

    for _ in range(2):
        assert client.delete(f"{SIM}/runs/{iso(bad)}").status_code == 204
    assert ok(client.get(f"{SIM}/quantiles"))["init_time"] == iso(bad - DAY)
    assert refused(client.get(f"{SIM}/quantiles?init_time={iso(bad)}"), 404)
    assert ok(client.get(f"{SIM}/quantiles?as_of={then}")) == served

    store_runs(database, [(name, START, archive.runs[START]) for name in ("sim-01", "clean")])
    cycle(database, settings)
    np.testing.assert_array_equal(*(issued(database, name)[1].quantiles for name in ("sim-01", "clean")))
    assert cycle(database, settings, init_time=bad, stations=["sim-01"])[0].detail == "The run is withdrawn."


@sqlite_only
def test_a_withdrawn_run_comes_back_only_when_changed_or_replaced(client, database, settings):
    (archive,) = fleet(stations=1)
    store_fleet(database, [archive])
    cycle(database, settings)
    client.delete(f"{SIM}/runs/{iso(START)}")
    again = [("sim-01", START, archive.runs[START])]
    assert "withdrawn, and stays so" in store_runs(database, again).warnings[0]
    assert cycle(database, settings)[0].init_time == START - DAY
    store_runs(database, again, replace_stored=True)
    assert [(outcome.init_time, outcome.revision) for outcome in cycle(database, settings)] == [(START, 2)]


@sqlite_only
def test_withdrawing_what_is_not_there_says_what_is(client, database):
    store_runs(database, [("a", START, fleet(days=1)[0].runs[START], None, "icon")])
    assert "has one of the model 'icon'" in refused(
        client.delete(f"/v1/stations/a/runs/{iso(START)}?nwp=gefs"), 404
    )
    assert "no run" in refused(client.delete("/v1/stations/a/runs/2020-01-01"), 404)
    assert "no station" in refused(client.delete("/v1/stations/b/runs/2020-01-01"), 404)
    assert "not a time" in refused(client.delete("/v1/stations/a/runs/today"), 422)


@sqlite_only
def test_train_from_is_the_same_as_never_having_had_the_earlier_data(client, database, settings):
    (archive,) = fleet(stations=1, days=60)
    since = START - 25 * DAY
    recent = replace(
        archive,
        station=replace(archive.station, id="recent"),
        runs={start: run for start, run in archive.runs.items() if start >= since},
        observations=archive.observations.between(since, START),
    )
    store_fleet(database, [archive, recent])
    assert ok(client.patch(SIM, json={"train_from": iso(since)[:10]}))["train_from"] == iso(since)
    cycle(database, settings, calibration="auto")
    np.testing.assert_array_equal(*(issued(database, name)[1].quantiles for name in ("sim-01", "recent")))


def test_patch_changes_only_what_it_is_given_and_put_erases_the_position(client, database):
    store_fleet(database, fleet(stations=1, days=1))
    before = ok(client.get(SIM))
    changes = {"capacity_mw": 48, "region": "coast", "name": None}
    assert ok(client.patch(SIM, json=changes)) == ok(client.get(SIM)) == before | changes
    assert "set train_from" in ok(client.patch(SIM, json={"height_m": 120}))["warnings"][0]
    assert "runs of: 'default'" in refused(client.patch(SIM, json={"main_nwp": "defualt"}), 409)
    assert "both latitude and longitude" in refused(client.patch(SIM, json={"latitude": None}), 422)
    assert refused(client.patch("/v1/stations/other", json={}), 404)
    erased = dict.fromkeys(("latitude", "longitude", "height_m"))
    assert ok(client.put(SIM, json={"name": "North"})) == before | changes | erased | {"name": "North"}


def test_a_renamed_station_gives_the_same_answers(client, database, settings):
    store_fleet(database, fleet())
    cycle(database, settings)
    for station in ("sim-01", "sim-02"):
        ok(client.put(f"/v1/stations/{station}/power-curve", json=CURVE))
    ok(client.put("/v1/portfolios/both", json={"stations": ["sim-01", "sim-02"]}))
    routes = [f"{SIM}/{route}" for route in ("quantiles?variable=power", "observations", "verification")]
    routes.append(f"/v1/portfolios/both/scenarios?as_of={iso(time.time())}")
    before = [client.get(route).raise_for_status().text for route in routes]
    with database.write() as connection:
        rename_station(connection, "sim-01", "north")
    client.patch("/v1/stations/north", json={})  # a write through the API, which then looks at once
    assert [client.get(route.replace("sim-01", "north")).text for route in routes] == [
        text.replace("sim-01", "north") for text in before
    ]
    assert refused(client.get(SIM), 404)
    assert {outcome.outcome for outcome in cycle(database, settings)} == {"unchanged"}
