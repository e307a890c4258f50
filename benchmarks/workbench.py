"""What the benchmarks share: databases with a fleet in them, and commands timed with their memory."""

import itertools
import os
import statistics
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.fits import scipy_seconds_per_lead
from tests.support.databases import new_database
from tests.support.fleets import store_fleet, today
from tests.support.postgresql import PostgreSQL
from tests.support.processes import Windloom
from windloom.simulation.fleet import Fleet, simulate
from windloom.store.database import Database

LEADS = len(Fleet().lead_hours)


class Usage(NamedTuple):
    seconds: float
    gigabytes: float  # the peak of the resident memory of all its processes together

    def __str__(self):
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB"


class Workbench:
    def __init__(self, folder, stations, kinds, postgresql):
        self.folder, self.stations, self.kinds, self._postgresql = folder, stations, kinds, postgresql
        self.start = today()

    @cached_property
    def scipy_loop_seconds(self):
        """Scaled up from a sample of the fleet's fits."""
        return scipy_seconds_per_lead() * self.stations * LEADS

    @contextmanager
    def empty(self, kind):
        with tempfile.TemporaryDirectory(dir=self.folder) as folder:
            url = f"sqlite:///{folder}/bench.db" if kind == "sqlite" else new_database(self._postgresql)
            with Database.open(url) as database:
                yield database, Windloom(folder, database_url=url, rate_limit_per_minute=10**9)
        if kind == "postgresql":
            self._postgresql.execute(f"DROP DATABASE {database.url.database} WITH (FORCE)")

    @contextmanager
    def filled(self, kind, history=45, **fleet):
        """Today's run, `history` runs before it, and observations up to its start."""
        archives = simulate(Fleet(**{"stations": self.stations, "days": history + 1} | fleet), self.start)
        with self.empty(kind) as (database, windloom):
            while part := list(itertools.islice(archives, 50)):
                store_fleet(database, part, observed_until=self.start)
            settle(database)
            yield database, windloom


def settle(database):
    """Gets the housekeeping after a bulk load done, so that it does not fall into a measurement."""
    if not database.file:
        with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            connection.exec_driver_sql("VACUUM ANALYZE")
            connection.exec_driver_sql("CHECKPOINT")
    os.sync()


@contextmanager
def workbench(stations, kinds):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="windloom-bench-")))
        server = None
        if "postgresql" in kinds:
            server = PostgreSQL()
            stack.callback(server.remove)
        yield Workbench(folder, stations, kinds, server)


def in_turns(*measurements, repeats, summary=statistics.median_low):
    """A summary of each. They alternate, so that a drift in the machine's speed falls on all alike."""
    rounds = [[measure() for measure in measurements] for _ in range(repeats)]
    return [summary(results) for results in zip(*rounds, strict=True)]


def measured(windloom, *arguments):
    """Run a command from start to exit."""
    began, peak = time.perf_counter(), 0
    with windloom.started(*arguments) as process:
        tree = psutil.Process(process.pid)
        while process.returncode is None:
            with suppress(psutil.Error):
                peak = max(
                    peak, sum(each.memory_info().rss for each in [tree, *tree.children(recursive=True)])
                )
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
        seconds = time.perf_counter() - began
    if process.returncode:
        raise RuntimeError(process.log.read_text())
    return Usage(seconds, peak / 1e9)
