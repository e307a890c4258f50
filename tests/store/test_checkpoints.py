import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from windloom.store import marks
from windloom.store.connection import checkpoints, engine
from windloom.store.connection.checkpoints import has_wal_reset_bug
from windloom.store.database import Database

LIMIT = 2**19


@pytest.fixture
def database(sqlite_url, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 51, 2))
    for module in (checkpoints, engine):
        monkeypatch.setattr(module, "WAL_LIMIT_BYTES", LIMIT)
    with Database.open(sqlite_url) as opened:
        yield opened


def test_which_versions_have_the_bug():
    affected = [(3, 40, 1), (3, 44, 5), (3, 45, 9), (3, 50, 6), (3, 51, 2)]
    fixed = [(3, 44, 6), (3, 50, 7), (3, 51, 3), (3, 53, 0)]
    assert [version for version in affected + fixed if has_wal_reset_bug(version)] == affected


def test_nobody_can_write_during_a_checkpoint(database):
    locked_out = []

    def try_to_write(statement):
        if "wal_checkpoint" in statement:
            with closing(sqlite3.connect(database.file, timeout=0, isolation_level=None)) as other:
                try:
                    other.execute("BEGIN IMMEDIATE")
                    locked_out.append(False)
                except sqlite3.OperationalError:
                    locked_out.append(True)

    for number in range(20):
        with database.write() as connection:
            assert connection.exec_driver_sql("PRAGMA wal_autocheckpoint").scalar() == 0
            connection.connection.set_trace_callback(try_to_write)
            marks.put(connection, str(number), "x" * 100_000)
        assert Path(f"{database.file}-wal").stat().st_size < 2 * LIMIT
    assert len(locked_out) >= 3
    assert all(locked_out)


def test_writers_side_by_side_lose_nothing(database):
    def write(number):
        with database.write() as connection:
            marks.put(connection, str(number), str(number) * 20_000)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(200)))
    with database.read() as connection:
        assert connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok"
        assert all(marks.get(connection, str(number)) == str(number) * 20_000 for number in range(200))
    assert database.file.stat().st_size > 5_000_000, "checkpoints were made"
