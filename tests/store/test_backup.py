import time

import pytest

from tests.support.databases import new_database
from tests.support.dumps import dump
from tests.support.fleets import START, cycle, fleet, store_fleet, store_observations
from windloom.errors import ConflictError, InputError, UnavailableError
from windloom.settings import Webhook
from windloom.store import definitions, keys
from windloom.store.backup import backup, restore
from windloom.store.database import Database
from windloom.times import DAY


@pytest.fixture
def saved(database, settings, tmp_path):
    store_fleet(database, fleet(days=12))
    hooked = settings.model_copy(
        update={"webhooks": {"desk": Webhook(url="http://127.0.0.1/", secret="s" * 16)}}
    )
    cycle(database, hooked, since=START - 11 * DAY)
    store_observations(
        database, {"sim-01": fleet(START + DAY)[0].observations.between(START + DAY, START + 2 * DAY)}
    )
    with database.write() as connection:
        keys.create(connection, "desk", "read", time.time())
        definitions.put(connection, "portfolio", "p", {"name": None, "stations": ["sim-01"]}, time.time())
        definitions.put(connection, "portfolio", "p", None, time.time())
    backup(database, tmp_path / "saved" / "backup.db")
    return tmp_path / "saved" / "backup.db"


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_a_restored_database_of_either_kind_is_the_same_and_goes_on(
    database, settings, saved, kind, postgresql, tmp_path
):
    url = f"sqlite:///{tmp_path}/restored.db" if kind == "sqlite" else new_database(postgresql)
    with Database(url) as restored:
        restore(saved, restored)
        assert dump(restored) == dump(database)
        assert [table for table, rows in dump(restored).items() if not rows] == ["learners"]
        assert {outcome.outcome for outcome in cycle(restored, settings)} == {"unchanged"}
    assert [path.name for path in saved.parent.iterdir()] == ["backup.db"]


def test_nothing_is_overwritten(database, saved):
    with pytest.raises(ConflictError, match="exists already"):
        backup(database, saved)
    with pytest.raises(ConflictError, match="Restore into an empty one"):
        restore(saved, database)


def test_a_damaged_backup_restores_nothing(saved, tmp_path):
    (tmp_path / "text.db").write_text("station,time\n")
    (tmp_path / "cut.db").write_bytes(saved.read_bytes()[:-20_000])
    with Database(f"sqlite:///{tmp_path}/target.db") as target:
        with pytest.raises(InputError, match="not a Windloom backup"):
            restore(tmp_path / "text.db", target)
        with pytest.raises(UnavailableError, match="malformed"):
            restore(tmp_path / "cut.db", target)
        assert not any(dump(target).values())
