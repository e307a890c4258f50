"""`serve --workers 2`."""

import time

import httpx
import psutil

from tests.faults.helpers import command, issued_runs, logged, new_key, postgresql_only, processes_in
from tests.support.fleets import cycle, fleet, store_fleet, today
from tests.support.processes import wait_for
from windloom.store import keys
from windloom.times import DAY


def ask_each(workers, api):
    """A new connection goes to the one worker that is not suspended."""
    url, replies = api.base_url.join("/v1/stations/sim-01/quantiles"), []
    for other in workers:
        other.suspend()
        try:
            replies.append(httpx.get(url, headers=api.headers, timeout=60, trust_env=False))
        finally:
            other.resume()
    return replies


@postgresql_only
def test_workers_share_one_scheduler_see_changes_and_end_with_their_parent(
    database, database_url, settings, tmp_path
):
    archives, key = fleet(today(), stations=1), new_key(database, "read")
    store_fleet(database, archives, observed_until=today() - 3 * DAY)
    with command(tmp_path, database_url, schedule__poll_seconds=3600, schedule__catch_up_days=0).serving(
        "serve", "--workers", 2, key=key
    ) as api:
        wait_for(lambda: issued_runs(database) and logged(api.process, "Cycle ended"))
        workers = [
            p for p in psutil.Process(api.process.pid).children() if "spawn_main" in "".join(p.cmdline())
        ]
        time.sleep(1)
        assert [reply.json()["revision"] for reply in ask_each(workers, api)] == [1, 1]
        assert len(logged(api.process, "Scheduler started")) == 1

        store_fleet(database, archives)
        cycle(database, settings)
        time.sleep(1)
        assert [reply.json()["revision"] for reply in ask_each(workers, api)] == [2, 2]

        with database.write() as connection:
            keys.revoke(connection, key, time.time())
        time.sleep(1)
        assert [reply.status_code for reply in ask_each(workers, api)] == [401, 401]

        api.process.kill()
        wait_for(lambda: not processes_in(tmp_path))
