"""A Dask cluster of separate processes on loopback."""

import subprocess
import sys
import time
from contextlib import closing, contextmanager

import orjson
import psutil
import pytest
from distributed import Client, Event

from tests.faults.helpers import command, results
from tests.faults.servers import Relay
from tests.support.fleets import cycle, fleet, store_fleet
from tests.support.processes import free_port, wait_for
from windloom.backtest.fleet import replay_fleet
from windloom.backtest.output import summarise_batches
from windloom.backtest.plan import Plan
from windloom.core.method import Method
from windloom.settings import Settings
from windloom.store.database import Database
from windloom.store.inputs.archives import load_archives
from windloom.workers import batches

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def dask(role, folder, *arguments):
    with (folder / "dask.log").open("ab") as log:
        started = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *arguments]
        process = subprocess.Popen(started, cwd=folder, stdout=log, stderr=log)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


class Cluster:
    def __init__(self, folder, client):
        self.folder, self.client, self.address = folder, client, client.scheduler.address

    @contextmanager
    def worker(self):
        """Its process and address."""
        address = f"tcp://127.0.0.1:{(port := free_port())}"
        options = ("--no-nanny", "--nthreads=1", f"--worker-port={port}", f"--local-directory={self.folder}")
        with dask("worker", self.folder, self.address, *options) as process:
            wait_for(lambda: address in self.client.nthreads(), 120)
            yield process, address

    def tasks_done(self, address):
        return self.client.run(lambda dask_worker: dask_worker.state.executed_count, workers=[address])[
            address
        ]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("dask"), free_port()
    with (
        dask("scheduler", folder, f"--port={port}"),
        Client(f"tcp://127.0.0.1:{port}", timeout=120, set_as_default=False) as client,
    ):
        cluster = Cluster(folder, client)
        with cluster.worker() as (_, cluster.survivor):
            yield cluster


def run_and_kill_a_worker(cluster, windloom, *arguments):
    """How many tasks the other worker did. The doomed one is suspended, so that it dies holding some."""
    # An idle survivor could be handed every task, so it is kept busy until the doomed worker has one.
    release = Event(client=cluster.client)
    before = cluster.tasks_done(cluster.survivor) + 1
    busy = cluster.client.submit(Event.wait, release, 120, workers=[cluster.survivor], pure=False)
    wait_for(lambda: cluster.client.processing()[cluster.survivor], 120)
    with cluster.worker() as (doomed, address):
        psutil.Process(doomed.pid).suspend()
        with windloom.started(*arguments, "--dask-address", cluster.address) as process:

            def doomed_holds_a_task():
                assert process.poll() is None, process.log.read_text()
                return cluster.client.processing()[address]

            wait_for(doomed_holds_a_task, 120)
            release.set()
            assert busy.result(120)
            doomed.kill()
            assert process.wait(120) == 0, process.log.read_text()
    assert "in this process" not in process.log.read_text()
    return cluster.tasks_done(cluster.survivor) - before


def test_a_cycle_survives_a_workers_death_with_the_same_result(cluster, sqlite_url, tmp_path):
    archives, local_url = fleet(stations=5), f"sqlite:///{tmp_path}/local.db"
    with Database.open(sqlite_url) as database, Database.open(local_url) as local:
        store_fleet(database, archives)
        store_fleet(local, archives)
        settings = Settings(database_url=local_url, inbox=tmp_path / "inbox", processes=1)
        cycle(local, settings, since=0, calibration="bivariate")
        windloom = command(tmp_path, sqlite_url)
        batches = run_and_kill_a_worker(cluster, windloom, "run", "--since", "2020-01-01")
        assert batches == 4
        assert results(database) == results(local)


def test_a_backtest_survives_a_workers_death_with_the_same_result(cluster, sqlite_url, tmp_path):
    with Database.open(sqlite_url) as database:
        store_fleet(database, fleet(stations=4))
        plan = Plan(Method("bivariate"))
        local = summarise_batches(replay_fleet(load_archives(database, None), plan, processes=1), plan)
    stations = run_and_kill_a_worker(cluster, command(tmp_path, sqlite_url), "backtest", "--output", "out")
    assert stations == 4
    assert local["scores"]
    assert orjson.loads((tmp_path / "out/scores.json").read_bytes()) == orjson.loads(orjson.dumps(local))


def test_workers_of_another_version_are_not_used(cluster, monkeypatch, caplog):
    monkeypatch.setattr("windloom.workers.dask_cluster.version", lambda _name: "0.0.0")
    assert list(batches.map_batches(abs, [-1, -2], dask_address=cluster.address)) == [1, 2]
    assert "not 0.0.0" in caplog.text


def test_the_work_is_finished_here_when_the_cluster_goes_away(cluster, caplog):
    with closing(Relay(int(cluster.address.rpartition(":")[2]))) as relay:
        outputs = batches.map_batches(abs, range(0, -9, -1), dask_address=f"tcp://127.0.0.1:{relay.port}")
        first = next(outputs)
    lost_at = time.monotonic()
    assert [first, *outputs] == list(range(9))
    assert "in this process" in caplog.text
    assert time.monotonic() - lost_at < batches.BATCH_WAIT_SECONDS, "only the last resort ended the wait"


def test_the_work_is_done_here_when_there_is_no_cluster(monkeypatch, caplog):
    monkeypatch.setattr("windloom.workers.dask_cluster.WAIT_SECONDS", 0.5)
    assert list(batches.map_batches(abs, [-1, -2], dask_address=f"tcp://127.0.0.1:{free_port()}")) == [1, 2]
    assert "The Dask cluster cannot be used" in caplog.text
