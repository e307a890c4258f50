import asyncio
import tempfile
from concurrent.futures import ThreadPoolExecutor

from tests.api.helpers import ok
from tests.support.databases import sqlite_only
from tests.support.processes import wait_for
from windloom.api.generation import Generation
from windloom.store import marks

pytestmark = sqlite_only


def test_a_check_that_overlaps_a_write_does_not_give_an_older_generation(database):
    async def generations():
        generation = Generation(database)
        await generation.current()
        with database.write() as connection:
            marks.put(connection, "generation", "by another process")
        generation.doubt()
        asking = asyncio.create_task(generation.current())
        for _ in range(2):  # until its check is under way
            await asyncio.sleep(0)
        generation.doubt()
        return await asking

    assert asyncio.run(generations()) == "by another process"


def test_uploads_that_queue_behind_a_writer_leave_threads_for_readers(
    client, database, tmp_path, monkeypatch
):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    records = [{"station": "a", "time": "2026-01-01T00:00Z", "speed": 4}]
    ok(client.put("/v1/stations/a", json={}))
    with ThreadPoolExecutor(46) as callers, database.write():
        uploads = [callers.submit(client.post, "/v1/observations", json=records) for _ in range(45)]
        wait_for(lambda: sum(body.stat().st_size > 0 for body in tmp_path.rglob("body")) == len(uploads))
        ok(callers.submit(client.get, "/v1/stations/a").result(timeout=10))
    assert sum(ok(upload.result())["added"] for upload in uploads) == 1
