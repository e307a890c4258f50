"""SIGTERM in the middle of a cycle: the batch under way is kept, and the rest left to the next start."""

import signal
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest

from tests.faults.helpers import (
    PUPPET,
    command,
    cycle_statuses,
    issued_runs,
    logged,
    postgresql_only,
    reported_runs,
    store_backlog,
)
from tests.support.databases import sqlite_only
from tests.support.processes import free_port, wait_for

# Less than the time after which a process stops waiting for its work.
PROMPTLY = 15


def assert_interrupted(database, everything):
    assert cycle_statuses(database) == ["succeeded", "interrupted"]
    assert issued_runs(database) == reported_runs(database)
    assert 50 < len(issued_runs(database)) < len(everything)


@postgresql_only
@pytest.mark.parametrize("name", ["scheduler", "serve"])
def test_the_schedulers_cycle_is_cut_short(name, database, database_url, settings, tmp_path):
    everything = store_backlog(database, settings)
    port = ("--port", free_port()) if name == "serve" else ()
    with command(tmp_path, database_url, puppet=True).started(*PUPPET, name, *port) as process:
        wait_for((tmp_path / "halted").exists)
        process.terminate()
        wait_for(lambda: logged(process, "Scheduler stopping"))
        (tmp_path / "resume").touch()
        assert process.wait(PROMPTLY) == 0
    assert logged(process)[-1] == "Scheduler stopped"
    assert_interrupted(database, everything)


@sqlite_only
def test_a_request_that_waits_for_its_cycle_is_answered(database, database_url, settings, tmp_path):
    everything = store_backlog(database, settings)

    def port_is_closed():
        try:
            return not httpx.get(api.base_url.join("/health"), trust_env=False)
        except httpx.TransportError:
            return True

    with (
        command(tmp_path, database_url, puppet=True).serving(
            *PUPPET, "serve", "--no-scheduler", "--no-auth"
        ) as api,
        ThreadPoolExecutor(1) as client,
    ):
        reply = client.submit(api.post, "/v1/cycles", json={"since": "2020-01-01"})
        wait_for((tmp_path / "halted").exists)
        api.process.terminate()
        wait_for(port_is_closed)
        (tmp_path / "resume").touch()
        assert reply.result().json()["status"] == "interrupted"
        assert api.process.wait(PROMPTLY) == 0
    assert_interrupted(database, everything)


@sqlite_only
def test_a_run_ends_with_its_workers(database, database_url, settings, tmp_path):
    everything = store_backlog(database, settings, stations=5)
    windloom = command(tmp_path, database_url, puppet=True, processes=2)
    with windloom.started(*PUPPET, "run", "--since", "2020-01-01") as process:
        wait_for((tmp_path / "halted").exists)
        assert len(psutil.Process(process.pid).children()) >= 2
        process.terminate()
        (tmp_path / "resume").touch()
        assert process.wait(PROMPTLY) == 128 + signal.SIGTERM
    assert process.log.read_text() == ""
    assert_interrupted(database, everything)


@sqlite_only
def test_a_cycle_that_is_stuck_does_not_keep_the_process(database, database_url, settings, tmp_path):
    store_backlog(database, settings)
    with command(tmp_path, database_url, puppet=True).started(*PUPPET, "scheduler") as process:
        wait_for((tmp_path / "halted").exists)
        process.terminate()
        assert process.wait(50) == 1
    assert logged(process, "Work was still under way")
    assert issued_runs(database) == reported_runs(database)
