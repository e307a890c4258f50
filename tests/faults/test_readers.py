"""What readers see while a cycle commits its batches."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

from tests.faults.helpers import command
from tests.support.fleets import START, cycle, fleet, store_fleet, store_runs
from tests.support.processes import wait_for
from windloom.api.generation import TRUST_SECONDS
from windloom.pipeline.cycle import batches
from windloom.pipeline.cycle.run import CycleRequest, run_cycle
from windloom.times import DAY

STATIONS, BATCH = 6, 2
STATION, MANY, PORTFOLIO = "/v1/stations/sim-03/scenarios", "/v1/quantiles", "/v1/portfolios/all/scenarios"


def without_notes(reply):
    """While only some stations have the new run, a portfolio gives the old one, and says why."""
    return {name: value for name, value in reply.items() if name not in ("reasons", "stale")}


def test_readers_get_the_old_forecast_or_the_new(database, database_url, settings, tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_SIZE", BATCH)
    archives = fleet(stations=STATIONS)
    ids = [archive.station.id for archive in archives]
    store_fleet(database, archives, runs_until=START - DAY)
    cycle(database, settings)
    seen, done = {path: [] for path in (STATION, MANY, PORTFOLIO)}, threading.Event()

    def read(path):
        while not done.wait(0.005):
            # Every other address is new, so that both the cache and the database are read.
            fresh = {"as_of": f"2200-01-01T00:00:00.{len(seen[path]):06}Z"} if len(seen[path]) % 2 else {}
            reply = api.get(path, params=fresh)
            seen[path].append(reply.json() if reply.status_code == 200 else reply.text)

    def let_all_read(*_progress):
        time.sleep(TRUST_SECONDS)
        counts = {path: len(replies) for path, replies in seen.items()}
        wait_for(lambda: all(len(seen[path]) > count + 2 for path, count in counts.items()))

    with command(tmp_path, database_url).serving("serve", "--no-scheduler", "--no-auth") as api:
        for station in ids:
            curve = {"speed": [3, 12, 25], "power_mw": [0, 50, 50]}
            api.put(f"/v1/stations/{station}/power-curve", json=curve).raise_for_status()
        api.put("/v1/portfolios/all", json={"stations": ids}).raise_for_status()
        with ThreadPoolExecutor(len(seen)) as readers:
            reading = readers.map(read, seen)
            try:
                store_runs(database, [(a.station.id, START, a.runs[START]) for a in archives])
                run_cycle(database, settings, CycleRequest(), "command", on_progress=let_all_read)
            finally:
                done.set()
            list(reading)

    assert not [reply for replies in seen.values() for reply in replies if isinstance(reply, str)]
    for replies in (seen[STATION], list(map(without_notes, seen[PORTFOLIO]))):
        old, new = replies[0], replies[-1]
        assert old["init_time"] < new["init_time"] and old["values"] != new["values"]
        assert all(reply in (old, new) for reply in replies)
    old, new = seen[MANY][0]["items"], seen[MANY][-1]["items"]
    after_batches = [new[:count] + old[count:] for count in range(0, STATIONS + 1, BATCH)]
    assert {after_batches.index(reply["items"]) for reply in seen[MANY]} == {0, 1, 2, 3}
