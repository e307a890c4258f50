"""Local worker processes: how many there are, and whether they live, changes no result."""

import multiprocessing
import os
import signal
import time

import pytest

from tests.faults.helpers import results
from tests.support.fleets import cycle, fleet, store_fleet
from windloom.errors import InputError
from windloom.pipeline.cycle import fit_batch
from windloom.settings import Settings
from windloom.store.database import Database
from windloom.times import parse_time
from windloom.workers import batches
from windloom.workers.batches import map_batches


def test_a_cycle_gives_the_same_with_any_number_of_processes(tmp_path, monkeypatch, caplog):
    archives, found = fleet(stations=5), []
    for processes in (1, 3):
        url = f"sqlite:///{tmp_path}/{processes}.db"
        with Database.open(url) as database:
            store_fleet(database, archives)
            cycle(
                database, Settings(database_url=url, inbox=tmp_path / "inbox", processes=processes), since=0
            )
            found.append(results(database))
        monkeypatch.delattr(fit_batch, "make_forecasts", raising=False)  # from here on, only workers can
    assert len(found[0]["forecasts"]) == 200
    assert found[0] == found[1]
    assert not caplog.records


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP])
def test_the_work_is_finished_here_when_a_worker_dies_or_hangs(fault, monkeypatch, caplog):
    # Answers larger than a pipe, so that a worker can be caught halfway through one.
    sizes = range(5_000_000, 5_000_012)
    outputs = map_batches(bytes, sizes, processes=2)
    lengths = [len(next(outputs))]
    monkeypatch.setattr(batches, "BATCH_WAIT_SECONDS", 2)
    os.kill(multiprocessing.active_children()[0].pid, fault)
    assert [*lengths, *map(len, outputs)] == list(sizes)
    assert "The workers failed" in caplog.text
    assert not multiprocessing.active_children()


def test_leaving_early_does_not_wait_for_work_under_way():
    outputs = map_batches(time.sleep, [0, 3600, 3600], processes=2)
    next(outputs)
    outputs.close()
    assert not multiprocessing.active_children()


def test_a_workers_message_reaches_the_caller(caplog):
    with pytest.raises(InputError, match="not a time"):
        list(map_batches(parse_time, ["not a time"], processes=2))
    assert not caplog.records
