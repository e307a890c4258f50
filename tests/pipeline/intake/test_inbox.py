import errno
import gzip
import os
import sys
import threading

import pytest

from tests.support.databases import sqlite_only
from tests.support.fleets import cycle, fleet, forecast_table, observation_table
from windloom.ingest import containers
from windloom.ingest.options import ReadOptions
from windloom.pipeline.intake import inbox
from windloom.store.inputs.archives import load_archives

pytestmark = sqlite_only

GOOD = "station,time,speed\na,2026-01-01T00:00Z,{}\n"


@pytest.fixture
def settings(settings, monkeypatch):
    monkeypatch.setattr(inbox, "QUIET_SECONDS", 0.01)
    settings.inbox.mkdir()
    logger = ReadOptions(station="mast", unit="km/h")
    return settings.model_copy(update={"inbox_creates_stations": True, "sources": {"logger": logger}})


def take(database, settings, stop=None):
    return {
        event.name: event.result for event in inbox.empty_inbox(database, settings, stop or threading.Event())
    }


def speeds(database):
    return {
        archive.station.id: archive.observations.speed.tolist() for archive in load_archives(database, None)
    }


def test_the_cycle_takes_both_kinds_and_sets_a_bad_file_aside(database, settings):
    archives = fleet(stations=1, days=5)
    (settings.inbox / "run.gz").write_bytes(gzip.compress(forecast_table(archives).write_csv().encode()))
    observation_table(archives).write_parquet(settings.inbox / "measured")
    (settings.inbox / "bad.csv").write_text(GOOD.format(1) + "a,2026-01-01T01:00Z,strong\n")
    assert [outcome.outcome for outcome in cycle(database, settings)] == ["issued"]
    left = sorted(
        path.relative_to(settings.inbox).as_posix() for path in settings.inbox.rglob("*") if path.is_file()
    )
    assert left == ["done/measured", "done/run.gz", "failed/bad.csv", "failed/bad.csv.reason.txt"]
    assert "strong" in (settings.inbox / "failed/bad.csv.reason.txt").read_text()
    assert list(speeds(database)) == ["sim-01"]
    assert take(database, settings) == {}


def test_a_subfolder_selects_a_saved_source(database, settings):
    (settings.inbox / "logger").mkdir()
    (settings.inbox / "logger/today.csv").write_text("time,speed\n2026-01-01T00:00Z,36\n")
    assert take(database, settings) == {"logger/today.csv": "stored"}
    assert speeds(database) == {"mast": [10]}
    (settings.inbox / "loger").mkdir()
    (settings.inbox / "loger/today.csv").write_text(GOOD.format(36))
    assert take(database, settings) == {"loger/today.csv": "set-aside"}


def test_the_newer_file_wins_and_no_name_overwrites_another(database, settings):
    for name, speed, modified in (("z.csv", 1, 100), ("a.csv", 2, 200)):
        (settings.inbox / name).write_text(GOOD.format(speed))
        os.utime(settings.inbox / name, (modified, modified))
    take(database, settings)
    assert speeds(database) == {"a": [2]}
    (settings.inbox / "a.csv").write_text(GOOD.format(3))
    take(database, settings)
    assert len(list((settings.inbox / "done").iterdir())) == 3


def test_unfinished_names_and_growing_files_are_left_alone(database, settings, monkeypatch):
    monkeypatch.setattr(inbox, "QUIET_SECONDS", 1000)
    for name in (".hidden.csv", "upload.csv.part", "growing.csv"):
        (settings.inbox / name).write_text(GOOD.format(1))

    class GrowsWhileWeWait(threading.Event):
        def wait(self, timeout=None):
            (settings.inbox / "growing.csv").write_text(GOOD.format(12))

    assert take(database, settings, GrowsWhileWeWait()) == {"growing.csv": "waiting"}
    assert len(list(settings.inbox.iterdir())) == 3


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells whether a file is open for writing")
def test_a_writer_that_pauses_is_waited_for(database, settings):
    with (settings.inbox / "slow.csv").open("w") as file:
        print(GOOD.format(1), file=file, flush=True)
        assert take(database, settings) == {"slow.csv": "waiting"}
    assert take(database, settings) == {"slow.csv": "stored"}


def test_a_file_that_is_replaced_while_it_is_stored_is_not_lost(database, settings, monkeypatch):
    latest, store = settings.inbox / "latest.csv", inbox.readings.store
    latest.write_text(GOOD.format(1))

    def replaced_meanwhile(*arguments, **handling):
        latest.write_text(GOOD.format(12))
        return store(*arguments, **handling)

    with monkeypatch.context() as patch:
        patch.setattr(inbox.readings, "store", replaced_meanwhile)
        take(database, settings)
    assert take(database, settings) == {"latest.csv": "stored"}
    assert speeds(database) == {"a": [12]}


def test_a_file_stays_while_there_is_no_room_to_unpack_it(database, settings, monkeypatch):
    (settings.inbox / "good.gz").write_bytes(gzip.compress(GOOD.format(1).encode()))

    def full(**_options):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(containers, "scratch_folder", full)
        assert take(database, settings) == {"good.gz": "failed"}
    assert take(database, settings) == {"good.gz": "stored"}


def test_the_record_says_how_a_file_was_understood(database, settings):
    (settings.inbox / "local.csv").write_text("station,time,speed\na,2026-01-01 00:00,4\n")
    (event,) = inbox.empty_inbox(database, settings, threading.Event())
    assert "UTC" in event.detail
