"""Several processes on one PostgreSQL."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.faults.helpers import (
    PUPPET,
    command,
    cycle_statuses,
    issued_runs,
    logged,
    postgresql_only,
    reported_runs,
    results,
    store_backlog,
)
from tests.support.fleets import cycle, fleet, store_fleet, store_runs, today
from tests.support.processes import wait_for
from windloom.errors import UnavailableError
from windloom.pipeline.cycle.run import CycleRequest, run_cycle
from windloom.store import marks
from windloom.store.connection import locks
from windloom.store.database import _MOST_WAITING_WRITERS
from windloom.times import DAY

pytestmark = postgresql_only


def test_racing_replicas_issue_each_forecast_once(database, database_url, tmp_path):
    archives, first = fleet(today(), stations=4, days=4), today() - 3 * DAY
    store_fleet(database, archives, runs_until=first)
    windloom = command(tmp_path, database_url)
    with (
        windloom.serving("serve", "--no-auth") as one,
        windloom.serving("serve", "--no-auth") as other,
        ThreadPoolExecutor(2) as clients,
    ):
        wait_for(lambda: len(issued_runs(database)) == len(archives))
        for start in range(first + DAY, today() + 1, DAY):
            store_runs(database, [(a.station.id, start, a.runs[start]) for a in archives])
            for reply in clients.map(lambda api: api.post("/v1/cycles"), [one, other]):
                assert reply.status_code in (200, 202, 409), reply.text  # 409: the others kept the lock
            wait_for(lambda start=start: [run.init_time for run in issued_runs(database)].count(start) >= 4)
        wait_for(lambda: "running" not in cycle_statuses(database))
    everything = sorted((a.station.id, start) for a in archives for start in a.runs)
    assert issued_runs(database) == reported_runs(database) == everything
    assert {row.unseen_changes for row in results(database)["stations"]} == {0}
    assert set(cycle_statuses(database)) == {"succeeded"}
    assert logged(one.process, "Cycle ended") and logged(other.process, "Cycle ended")


def test_a_killed_schedulers_work_is_taken_over(database, database_url, settings, tmp_path):
    everything = store_backlog(database, settings)
    with command(tmp_path, database_url, puppet=True).started(*PUPPET, "scheduler") as doomed:
        wait_for((tmp_path / "halted").exists)
        part = issued_runs(database)
        with command(tmp_path, database_url).started("scheduler", "--heartbeat", "beat") as standby:
            wait_for((tmp_path / "beat").exists)
            time.sleep(1)
            assert issued_runs(database) == part != everything
            assert not logged(standby, "Cycle started")
            doomed.kill()
            wait_for(lambda: logged(standby, "Cycle ended"))
    assert issued_runs(database) == reported_runs(database) == everything
    assert cycle_statuses(database) == ["succeeded", "interrupted", "succeeded"]


def test_a_cycle_that_lost_its_lock_writes_no_more(database, settings):
    """Both would tick off the same changes, and the count would then hide the next one."""
    store_fleet(database, fleet())

    def lose_the_lock_to_another_cycle(done, _total):
        if done:
            with database.read() as connection:
                connection.exec_driver_sql(
                    "SELECT pg_terminate_backend(pid, 30000)"
                    " FROM pg_locks JOIN pg_database d ON d.oid = database"
                    " WHERE locktype = 'advisory' AND objsubid = 2 AND datname = current_database()"
                )
            with ThreadPoolExecutor(1) as successor:
                successor.submit(cycle, database, settings).result()

    with pytest.raises(UnavailableError, match="was lost"):
        run_cycle(database, settings, CycleRequest(), "command", on_progress=lose_the_lock_to_another_cycle)
    assert {row.unseen_changes for row in results(database)["stations"]} == {0}
    assert cycle_statuses(database) == ["interrupted", "succeeded"]


def test_a_holder_that_falls_silent_is_thrown_out(database, monkeypatch):
    monkeypatch.setattr(locks, "SILENCE_SECONDS", 1)
    monkeypatch.setattr(locks, "_keep_alive", lambda *_: None)
    with locks.exclusive(database, "cycle"), locks.exclusive(database, "cycle", wait=30) as taken_over:
        assert taken_over


def test_a_holder_that_lives_keeps_its_lock(database, monkeypatch):
    monkeypatch.setattr(locks, "SILENCE_SECONDS", 3)
    with locks.exclusive(database, "cycle"), locks.exclusive(database, "cycle", wait=4) as taken_over:
        assert not taken_over


def test_writers_in_a_queue_leave_connections_for_readers(database):
    def write(number):
        with database.write() as connection:
            marks.put(connection, "number", str(number))

    with ThreadPoolExecutor(30) as writers:
        with database.write():
            queued = [writers.submit(write, number) for number in range(30)]
            wait_for(lambda: database.engine.pool.checkedout() >= _MOST_WAITING_WRITERS)
            time.sleep(0.5)
            assert issued_runs(database) == []
        assert [each.result() for each in queued] == [None] * 30
