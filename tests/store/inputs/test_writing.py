import time

import numpy as np
import pytest

from tests.support.fleets import START, fleet, store_observations, store_runs, today
from windloom.core.data.ensemble import Ensemble
from windloom.core.data.measurements import Observations
from windloom.errors import InputError, LimitError
from windloom.store import stations
from windloom.store.inputs import observations, runs
from windloom.store.inputs.archives import load_archives
from windloom.times import ALL_TIME, DAY

NAN = np.nan


def stored_runs(database):
    return {archive.station.id: archive.runs for archive in load_archives(database, None)}


def series(hours, speed, direction):
    return {"a": Observations(START + 3600 * np.array(hours), np.float32(speed), np.float32(direction))}


def tally(summary):
    return summary.added, summary.updated, summary.unchanged


def test_runs_come_back_exactly_and_a_repeat_changes_nothing(database):
    archives = fleet(days=35)
    parts = [(a.station.id, start, run) for a in archives for start, run in a.runs.items()]
    assert tally(store_runs(database, parts)) == (70, 0, 0)
    assert tally(store_runs(database, parts)) == (0, 0, 70)
    found = stored_runs(database)
    for station, start, run in parts:
        np.testing.assert_array_equal(found[station][start].values, run.values)
        assert found[station][start].members == run.members
    with database.read() as connection:
        (series,) = runs.series(connection, ["sim-02"], 0, START, START)["sim-02"]
    np.testing.assert_array_equal(series.history.moments, [run.moments for run in archives[1].runs.values()])


def test_a_run_is_assembled_from_its_parts_and_can_be_replaced(database):
    store_runs(database, [("a", START, Ensemble.from_arrays([1], u=[[3, 6]]))])
    store_runs(database, [("a", START, Ensemble.from_arrays([2], u=[[0, 0]], v=[[1, 2]]))])
    assert tally(store_runs(database, [("a", START, Ensemble.from_arrays([1], v=[[4, 8]]))])) == (0, 1, 0)
    assert stored_runs(database)["a"][START].speed.tolist() == [[5, 10], [1, 2]]
    store_runs(database, [("a", START, Ensemble.from_arrays([1], speed=[[7]]))], replace_stored=True)
    assert stored_runs(database)["a"][START].speed.tolist() == [[7]]


def test_a_refusal_late_in_a_file_stores_nothing_of_it(database):
    run = Ensemble.from_arrays([1], speed=[[7]])
    store_runs(database, [("z", START, Ensemble.from_arrays(np.arange(2, 1002), speed=np.ones((1000, 1))))])
    many = [("a", START - day * DAY, run, 10) for day in range(600)]
    with pytest.raises(LimitError, match="1001 leads"):
        store_runs(database, [*many, ("z", START, run, 10)])
    assert list(stored_runs(database)) == ["z"]


def test_unknown_stations_and_future_runs_are_refused(database):
    run = Ensemble.from_arrays([1], speed=[[7]])
    with pytest.raises(InputError, match=r"no station 'x'.*--create-stations"):
        store_runs(database, [("x", START, run)], create_stations=False)
    with pytest.raises(InputError, match="in the future"):
        store_runs(database, [("x", today() + 30 * DAY, run)])
    assert store_runs(database, [("x", START, run)], dry_run=True).new_stations == ("x",)
    with database.read() as connection:
        assert stations.count(connection) == 0


def test_a_run_that_starts_some_hours_from_now_is_stored_with_a_warning(database):
    summary = store_runs(
        database, [("x", int(time.time()) + DAY // 2, Ensemble.from_arrays([1], speed=[[7]]))]
    )
    assert (summary.added, ["in the future" in warning for warning in summary.warnings]) == (1, [True])


def test_observations_join_by_time_and_component(database):
    assert tally(store_observations(database, series([-1, 0, 30], [1, 2, 3], [NAN] * 3))) == (3, 0, 0)
    assert tally(store_observations(database, series([-1, 0, 1], [1, NAN, 9], [NAN, 80, 90]))) == (1, 1, 1)
    with database.read() as connection:
        found = observations.load(connection, ["a"], *ALL_TIME)["a"]
        assert observations.last_times(connection, today()) == {"a": START + 30 * 3600}
    assert found.speed.tolist() == [1, 2, 9, 3]
    np.testing.assert_array_equal(found.direction, [NAN, 80, 90, NAN])


def test_replace_withdraws_an_observation(database):
    store_observations(database, series([0, 1], [1, 2], [10, 20]))
    assert tally(store_observations(database, series([1], [NAN], [NAN]), replace_stored=True)) == (0, 1, 0)
    np.testing.assert_array_equal(next(load_archives(database, ["a"])).observations.speed, [1, NAN])


def test_flagged_observations_are_kept_and_reported(database):
    summary = store_observations(database, series([0, 1, 2], [5, 999, 6], [0, 0, 0]))
    assert summary.warnings == ["1 observation flagged as impossible: kept, but not used."]
    assert next(load_archives(database, ["a"])).observations.speed.tolist() == [5, 999, 6]


def test_ids_are_text_and_never_sql(database):
    ids = ["007", "x'; DROP TABLE runs; --", "Würzburg 100%", "a:b"]
    store_runs(database, [(station, START, Ensemble.from_arrays([1], speed=[[7]])) for station in ids])
    assert sorted(stored_runs(database)) == sorted(ids)
