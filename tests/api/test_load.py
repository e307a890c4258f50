import asyncio

from tests.support.databases import sqlite_only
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
