import time

import pytest

from tests.support.dumps import dump
from tests.support.fleets import START, cycle, fleet, issued, store_fleet
from windloom.errors import ConflictError
from windloom.pipeline.scheduler.retention import prune
from windloom.settings import Schedule
from windloom.settings.sections import Retention
from windloom.store import definitions
from windloom.store.upkeep import remove_station
from windloom.times import DAY


def test_by_default_no_data_is_deleted(database, settings):
    store_fleet(database, fleet(days=5))
    cycle(database, settings, since=0)
    before = dump(database)
    assert not prune(database, settings, time.time())
    assert dump(database) == before


def test_the_shortest_retention_keeps_what_training_needs(database, settings):
    shortest = {"inputs_days": 1, "forecasts_days": 2, "records_days": 1}
    changes = {"retention": Retention(**shortest), "training_days": 30, "schedule": Schedule(catch_up_days=2)}
    settings = settings.model_copy(update=changes | {"calibration": "auto"})
    store_fleet(database, fleet(stations=1, days=60))
    cycle(database, settings, since=START - 5 * DAY)
    cycle(database, settings)
    (settings.inbox / "done").mkdir(parents=True)
    (settings.inbox / "done/old.csv").touch()
    (settings.inbox / "waiting.csv.part").touch()

    deleted = prune(database, settings, time.time() + 999 * DAY)
    assert deleted == {"runs": 26, "observation_days": 26, "forecasts": 3, "cycles": 1, "inbox_files": 1}
    assert issued(database, "sim-01", START - 3 * DAY) is None
    assert [outcome.outcome for outcome in cycle(database, settings, since=START - 2 * DAY)] == [
        "unchanged"
    ] * 3


def test_a_removed_station_leaves_nothing_and_the_others_untouched(database, settings):
    store_fleet(database, fleet(days=5))
    cycle(database, settings)
    with database.write() as connection:
        definitions.put(connection, "portfolio", "p", {"name": None, "stations": ["sim-01"]}, 1)
    before = dump(database)
    with pytest.raises(ConflictError, match="portfolio 'p'"), database.write() as connection:
        remove_station(connection, "sim-01", 2)
    with database.write() as connection:
        remove_station(connection, "sim-02", 2)
    assert dump(database) == {
        table: [row for row in rows if row[0] != "sim-02"] for table, rows in before.items()
    }
