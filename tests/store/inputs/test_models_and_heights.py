from dataclasses import replace

import numpy as np

from tests.support.databases import sqlite_only
from tests.support.fleets import START, cycle, fleet, issued, store_fleet, store_observations, store_runs
from windloom.core.data.ensemble import Ensemble
from windloom.store import stations
from windloom.store.inputs import run_writer, runs
from windloom.times import ALL_TIME, DAY


def speed(value):
    return Ensemble.from_arrays([1], speed=[[value]])


def stored(database):
    with database.read() as connection:
        found = runs.load(connection, ["a"], *ALL_TIME)
        return {(run.nwp, run.height_m): run.ensemble.speed.item() for run in found}, stations.page(
            connection
        )[0]


def test_models_and_heights_are_kept_apart_and_the_first_of_each_is_the_stations(database):
    store_runs(database, [("a", START, speed(8), 100, "icon"), ("a", START, speed(5), 120, "icon")])
    store_runs(database, [("a", START, speed(9), 100, "gefs")])
    found, station = stored(database)
    assert found == {("icon", 100): 8, ("icon", 120): 5, ("gefs", 100): 9}
    assert (station.main_nwp, station.height_m) == ("icon", 100)


def test_a_part_without_a_height_goes_to_the_stations_and_replace_exchanges_all_heights(database):
    store_runs(database, [("a", START, speed(1))])
    store_runs(database, [("a", START, speed(8), 100), ("a", START, speed(5), 10)])
    store_runs(database, [("a", START, speed(7))])
    assert stored(database)[0] == {("default", 100): 7, ("default", 10): 5}
    store_runs(database, [("a", START, speed(6), 80)], replace_stored=True)
    assert stored(database)[0] == {("default", 80): 6}


def test_a_withdrawn_run_comes_back_with_a_correction_and_not_with_further_parts(database):
    store_runs(database, [("a", START, speed(30), 100)])
    with database.write() as connection:
        run_writer.withdraw(connection, "a", START, None, START)
    later_lead = Ensemble.from_arrays([2], speed=[[31]])
    for part, height in ((later_lead, 100), (speed(20), 10)):
        assert "stays so" in store_runs(database, [("a", START, part, height)]).warnings[-1]
        assert stored(database)[0] == {}
    store_runs(database, [("a", START, Ensemble.from_arrays([1, 2], speed=[[8], [9]]), 100)])
    with database.read() as connection:
        (run,) = runs.load(connection, ["a"], *ALL_TIME)
    assert (run.height_m, run.ensemble.speed.ravel().tolist()) == (100, [8, 9])


@sqlite_only
def test_another_models_runs_are_no_history_of_the_main_one(database, settings):
    (archive,) = fleet(stations=1)
    store_observations(database, {"a": archive.observations})
    store_runs(database, [("a", START, archive.runs[START], None, "new")])
    store_runs(database, [("a", t, run, None, "old") for t, run in archive.runs.items() if t < START])
    assert [outcome.quality for outcome in cycle(database, settings)] == ["uncalibrated"]


@sqlite_only
def test_a_second_height_changes_nothing_in_the_papers_forecast(database, settings):
    (archive,) = fleet(stations=1)
    store_fleet(database, [archive])
    store_observations(database, {"both": archive.observations})
    for height, factor in ((100, 1), (10, 0.7)):
        store_runs(
            database,
            [("both", t, replace(r, values=r.values * factor), height) for t, r in archive.runs.items()],
        )
    cycle(database, settings)
    np.testing.assert_array_equal(*(issued(database, name)[1].quantiles for name in ("both", "sim-01")))


@sqlite_only
def test_members_sent_again_are_not_mixed_with_the_old_ones_in_silence(database, settings):
    (archive,) = fleet(stations=1, days=50)
    store_fleet(database, [archive])
    run = archive.runs[START]

    def send(members, change):
        part = replace(run, members=run.members[members], values=run.values[:, members] * change)
        return store_runs(database, [("sim-01", START, part)]).warnings

    def reasons():
        cycle(database, settings)
        return [reason.code for reason in issued(database, "sim-01")[1].reasons]

    assert (send(slice(5), 1), reasons()) == ([], [])
    assert "mixed with the earlier delivery" in send(slice(5), 1.05)[0]
    assert reasons() == ["mixed_delivery"]
    assert (send(slice(5, 10), 1.05), reasons()) == ([], [])


@sqlite_only
def test_one_corrected_value_is_no_new_delivery(database):
    (archive,) = fleet(stations=1, days=1)
    store_fleet(database, [archive])
    summary = store_runs(database, [("sim-01", START, Ensemble.from_arrays([3], u=[[1]], v=[[2]]))])
    assert (summary.updated, summary.warnings) == (1, [])


def test_the_order_in_which_runs_arrive_does_not_change_their_screened_moments(database):
    (archive,) = fleet(stations=1, days=3, lead_hours=range(1, 37))
    delivered = dict(archive.runs)
    delivered[START].values[:, 3] = delivered[START - DAY].values[:, 3]
    for name, starts in (("forward", sorted(delivered)), ("backward", sorted(delivered)[::-1])):
        for start in starts:
            store_runs(database, [(name, start, delivered[start])])
    with database.read() as connection:
        found = runs.series(connection, ["forward", "backward"], 0, START, START)
    np.testing.assert_array_equal(found["forward"][0].history.moments, found["backward"][0].history.moments)
    without = replace(delivered[START], values=np.delete(delivered[START].values, 3, axis=1))
    np.testing.assert_allclose(found["backward"][0].history.moments[-1], without.moments, rtol=1e-5)
