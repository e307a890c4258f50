import numpy as np

from tests.support.databases import sqlite_only
from tests.support.fleets import START, cycle, fleet, store_fleet
from tests.support.processes import Windloom
from windloom.store.inputs.archives import load_archives
from windloom.times import DAY, iso

pytestmark = sqlite_only


def test_runs_are_listed_withdrawn_and_exported_as_they_came(database, settings, tmp_path):
    (archive,) = fleet(stations=1, days=3)
    store_fleet(database, [archive])
    cycle(database, settings)
    windloom = Windloom(tmp_path)
    windloom.run("runs", "withdraw", "sim-01", iso(START - DAY))
    lines = windloom.run("runs", "list", "sim-01").stdout.splitlines()
    assert [line.split()[7] for line in lines[1:]] == ["stored", "withdrawn", "issued,"]

    assert "Wrote 2 runs" in windloom.run("runs", "export", "--output", "runs.csv").stdout
    windloom.run("stations", "rename", "sim-01", "old")
    windloom.run("ingest", "forecasts", "runs.csv", "--create-stations")
    (again,) = load_archives(database, ["sim-01"])
    assert list(again.runs) == [START - 2 * DAY, START]
    np.testing.assert_array_equal(again.runs[START].uv, archive.runs[START].uv)


def test_stations_set_changes_given_fields_and_suggests_train_from(database, tmp_path):
    store_fleet(database, fleet(stations=1, days=1))
    windloom = Windloom(tmp_path)
    moved = windloom.run(
        "stations", "set", "sim-01", "--height", "80", "--capacity-mw", "48", "--clear", "name"
    )
    assert "--train-from DATE" in moved.stdout
    (archive,) = load_archives(database, None)
    station = archive.station
    assert (station.height_m, station.capacity_mw, station.name, station.latitude) == (80, 48, None, 54)
    assert "no station 'other'" in windloom.run("stations", "set", "other", "--region", "a", status=1).stderr
