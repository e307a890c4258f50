"""Writes that fail: on a real full file system where a tmpfs can be mounted, and under a file size limit."""

import resource
import shutil
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.faults.helpers import command, logged, results
from tests.support.fleets import START, cycle, fleet, forecast_table, store_fleet
from windloom.settings import Settings
from windloom.store.database import Database
from windloom.times import DAY

FORECAST = "/v1/stations/sim-01/quantiles"


@pytest.fixture
def small_disk():
    with tempfile.TemporaryDirectory(prefix="windloom-disk-") as folder:
        mount = ["mount", "-t", "tmpfs", "-o", "size=24m,mode=700", "tmpfs", folder]
        if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
            pytest.skip("this user cannot mount a tmpfs")
        yield Path(folder)
        subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.fixture(params=["sqlite", "postgresql"])
def url_on_small_disk(request, small_disk):
    if request.param == "sqlite":
        yield f"sqlite:///{small_disk}/windloom.db"
        return
    server = request.getfixturevalue("server")
    server.own(small_disk)
    server.execute(f"CREATE TABLESPACE small LOCATION '{small_disk}'")
    server.execute("CREATE DATABASE cramped TABLESPACE small")
    yield server.get_uri("cramped")
    server.execute("DROP DATABASE cramped WITH (FORCE)")
    server.execute("DROP TABLESPACE small")


@contextmanager
def filled(disk):
    filler = disk / "filler"
    with suppress(OSError):
        filler.write_bytes(bytes(shutil.disk_usage(disk).total))
    assert shutil.disk_usage(disk).free == 0
    try:
        yield
    finally:
        filler.unlink()


def stocked(url, folder):
    """A database with forecasts, and more runs as CSV."""
    archives = fleet(stations=5)
    with Database.open(url) as database:
        store_fleet(database, archives[:2])
        cycle(
            database, Settings(database_url=url, inbox=folder, calibration="bivariate"), init_time=START - DAY
        )
        return results(database), forecast_table(archives[2:]).write_csv()


def test_a_full_disk_refuses_writes_and_still_serves(url_on_small_disk, small_disk, tmp_path):
    before, more = stocked(url_on_small_disk, tmp_path)
    waiting = tmp_path / "inbox/more.csv"
    waiting.parent.mkdir()
    backfill = {"since": "2020-01-01"}
    windloom = command(tmp_path, url_on_small_disk, inbox_creates_stations=True)
    with (
        windloom.serving("serve", "--no-scheduler", "--no-auth") as api,
        Database(url_on_small_disk) as database,
    ):
        forecast = api.get(FORECAST).json()
        with filled(small_disk):
            assert api.post("/v1/forecasts?create_stations=true", content=more).status_code == 503
            assert api.post("/v1/cycles", json=backfill).status_code == 503
            waiting.write_text(more)
            assert api.post("/v1/cycles").status_code == 503
            assert waiting.exists(), "the file is not at fault, so it stays"
            assert api.get(FORECAST, params={"as_of": "2200-01-01"}).json() == forecast
            assert results(database) == before
        assert api.post("/v1/cycles", json=backfill).json()["status"] == "succeeded"
        assert len(results(database)["forecasts"]) == 5 * 40
    causes = logged(api.process, "The database")
    assert len(causes) >= 3
    assert all("disk is full" in cause or "No space left" in cause for cause in causes), causes


def test_a_command_past_the_file_size_limit_says_so_and_stores_nothing(sqlite_url, tmp_path):
    before, more = stocked(sqlite_url, tmp_path)
    (tmp_path / "more.csv").write_text(more)
    windloom = command(tmp_path, sqlite_url)
    with windloom.started("ingest", "forecasts", "more.csv", "--create-stations") as process:
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (65536, 65536))
        assert process.wait(120) == 1
    (message,) = process.log.read_text().splitlines()
    assert message.startswith(f"Error: The database {tmp_path}/windloom.db cannot be used: ")
    with Database(sqlite_url) as database:
        assert results(database) == before
        with database.read() as connection:
            assert connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok"
