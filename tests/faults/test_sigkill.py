"""SIGKILL at seeded moments. FAULT_MOMENTS is their number on each database."""

import os
import random
import signal
import time
from dataclasses import dataclass

import pytest

from tests.faults import jobs
from tests.faults.helpers import PUPPET, command, cycle_statuses, issued_runs, reported_runs, results
from tests.faults.puppet import watching_steps
from tests.support.databases import new_database
from tests.support.dumps import dump
from tests.support.released import first_release
from windloom.settings import Settings
from windloom.store.connection.locks import exclusive
from windloom.store.database import Database
from windloom.store.schema import stored_revision

JOBS = (jobs.Cycle, jobs.Inbox, jobs.Post, jobs.Ingest, jobs.Refit, jobs.Update)
# The migration takes a job's share of them.
MIGRATION_MOMENTS = max(int(os.environ.get("FAULT_MOMENTS", "0")) // (len(JOBS) + 1), 1)
MOMENTS = max(int(os.environ.get("FAULT_MOMENTS", "0")) - MIGRATION_MOMENTS, len(JOBS))


@dataclass
class Undisturbed:
    steps: list[str]
    times: list[float]
    after_files: list[dict]  # the input as stored before the first file, and after each
    final: dict


def prepared(job_type, folder, database, url):
    settings = Settings(
        database_url=url,
        inbox=folder / "inbox",
        inbox_creates_stations=True,
        calibration="bivariate",
        processes=1,
    )
    return job_type(folder, database, settings)


def inputs(found):
    stations = [row.id for row in found["stations"]]
    return {"stations": stations} | {
        name: found[name] for name in ("runs", "run_members", "observations", "superseded_observations")
    }


@pytest.fixture(scope="module")
def undisturbed(request, tmp_path_factory):
    known = {}

    def measure(job_type, on_sqlite):
        def fresh():
            folder = tmp_path_factory.mktemp("undisturbed")
            url = (
                f"sqlite:///{folder}/db" if on_sqlite else new_database(request.getfixturevalue("postgresql"))
            )
            database = Database.open(url)
            return database, prepared(job_type, folder, database, url)

        database, job = fresh()
        with database:
            after_files = [inputs(results(database)), *(inputs(results(database)) for _ in job.ingest_here())]
        database, job = fresh()
        steps = []
        with database:
            with watching_steps(lambda name: steps.append((name, time.monotonic()))):
                job.finish_here(0)
            return Undisturbed(*map(list, zip(*steps, strict=True)), after_files, results(database))

    return lambda *key: known.get(key) or known.setdefault(key, measure(*key))


def choose(moment, expected, on_sqlite):
    """A step, and a delay within it. A job's moments each take their own stretch of its steps."""
    turn, job_index = divmod(moment, len(JOBS))
    turns = len(range(job_index, MOMENTS, len(JOBS)))
    seeded = random.Random(f"{moment} {on_sqlite}")
    step = int((turn + seeded.random()) / turns * (len(expected.steps) - 1))
    return step, seeded.random() * (expected.times[step + 1] - expected.times[step])


@pytest.mark.parametrize("moment", range(MOMENTS), ids=lambda n: f"{JOBS[n % len(JOBS)].__name__}-{n}")
def test_a_kill_loses_nothing_and_a_rerun_gives_the_same(
    moment, database, database_url, tmp_path, undisturbed
):
    job_type, on_sqlite = JOBS[moment % len(JOBS)], bool(database.file)
    expected = undisturbed(job_type, on_sqlite)
    step, delay = choose(moment, expected, on_sqlite)
    job = prepared(job_type, tmp_path, database, database_url)
    windloom = command(tmp_path, database_url, puppet=True, inbox_creates_stations=True, processes=2)
    windloom.env["KILL_AT"] = f"{step} {delay}"

    process, acknowledged = job.run_puppet(windloom)

    assert process.returncode == -signal.SIGKILL, process.log.read_text()
    # It had begun to write, and had writes left to do.
    taken = (tmp_path / "steps").read_text().splitlines()
    assert taken == expected.steps[: step + 1] != expected.steps
    if job_type is jobs.Cycle and taken[-1] == "INSERT INTO forecasts":
        assert (tmp_path / "workers").read_text() == "2"
    print(f"Killed {delay * 1e3:.1f} ms into step {step + 1} of {len(expected.steps)}: {taken[-1]}")

    with database.write():  # waits for a commit that PostgreSQL had already been sent
        pass
    found = results(database)
    assert inputs(found) in expected.after_files[acknowledged : acknowledged + 2]
    assert set(found["forecasts"]) <= set(expected.final["forecasts"])
    assert (
        issued_runs(database)
        == reported_runs(database)
        == sorted({(row.station_id, row.init_time) for row in found["scores"]})
    )

    with exclusive(database, "cycle", wait=30) as freed:
        assert freed
    job.finish_here(acknowledged)
    assert results(database) == expected.final
    assert issued_runs(database) == reported_runs(database)
    assert "running" not in cycle_statuses(database)


@pytest.mark.parametrize("moment", range(MIGRATION_MOMENTS))
def test_a_killed_migration_leaves_the_old_schema_whole(moment, database_url, tmp_path, request):
    on_sqlite, steps = database_url.startswith("sqlite"), []
    other_url = (
        f"sqlite:///{tmp_path}/other.db" if on_sqlite else new_database(request.getfixturevalue("postgresql"))
    )
    for url in (database_url, other_url):
        first_release(url, tmp_path)
    with Database(other_url) as undisturbed:
        with watching_steps(steps.append):
            undisturbed.ensure_schema()
        expected = dump(undisturbed)
    seeded = random.Random(f"{moment} {on_sqlite}")
    step = int((moment + seeded.random()) / MIGRATION_MOMENTS * (len(steps) - 1))
    windloom = command(tmp_path, database_url, puppet=True)
    windloom.env["KILL_AT"] = f"{step} {seeded.random() * 0.002}"
    with windloom.started(*PUPPET, "migrate") as process:
        assert process.wait(120) == -signal.SIGKILL, process.log.read_text()
    with Database(database_url) as database:
        with database.engine.connect() as connection:
            assert stored_revision(connection) == "0001"
        assert dump(database) == expected
