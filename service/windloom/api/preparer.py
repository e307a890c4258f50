"""Prepares each station's default replies as a cycle commits its batches, whichever process runs it."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress

from starlette.concurrency import run_in_threadpool

from windloom.api.generation import TRUST_SECONDS, Generation
from windloom.errors import WindloomError
from windloom.serving.cache.prepared import default_replies
from windloom.serving.cache.replies import ANY, MAX_BYTES, KeptReply, Key, size_of
from windloom.settings import Schedule
from windloom.store import stations
from windloom.store.database import Database

_BATCH = 50
# While forecasts are being issued it looks often, so that the last batch is ready when the cycle ends.
_BUSY_PAUSE, _BUSY_SECONDS = 0.02, 2
_PAUSE_AFTER_ERROR = 1
_LONGEST_START = 5

log = logging.getLogger(__name__)


class Preparer:
    def __init__(self, database: Database, schedule: Schedule, generation: Generation) -> None:
        self._database, self._schedule, self._generation = database, schedule, generation
        self._turn = asyncio.Lock()
        self._is_running = False
        self._busy_until = 0.0

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Entering waits a few seconds at most for the replies that are already stored."""
        self._is_running, first_round = True, asyncio.Event()
        task = asyncio.create_task(self._watch(first_round))
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(first_round.wait(), _LONGEST_START)
            yield
        finally:
            self._is_running = False
            task.cancel()

    async def catch_up(self) -> bool:
        """Prepare what has changed until now. False if that failed: replies are then made on demand."""
        if not self._is_running:
            return False
        try:
            await self._generation.current(within=0)
            async with self._turn:
                await self._prepare_all()
        except Exception as error:
            if not isinstance(error, WindloomError):  # requests report an outage
                log.exception("Preparing replies failed")
            return False
        return True

    async def _watch(self, first_round: asyncio.Event) -> None:
        while True:
            succeeded = await self.catch_up()
            first_round.set()
            pause = _BUSY_PAUSE if time.monotonic() < self._busy_until else TRUST_SECONDS
            await asyncio.sleep(pause if succeeded else _PAUSE_AFTER_ERROR)

    async def _prepare_all(self) -> None:
        replies, unprepared = self._generation.replies, self._generation.unprepared
        ids, room = sorted(unprepared), MAX_BYTES
        unprepared.clear()
        if ANY in ids:
            ids = await run_in_threadpool(self._all_stations)
        elif ids:
            self._busy_until = time.monotonic() + _BUSY_SECONDS
        for first in range(0, len(ids), _BATCH):
            for key, reply in await run_in_threadpool(
                self._prepare, ids[first : first + _BATCH], replies.version
            ):
                replies.put(key, reply)
                room -= size_of(key, reply)
            if room <= 0:
                break

    def _all_stations(self) -> list[str]:
        with self._database.read() as connection:
            return [station.id for station in stations.page(connection)]

    def _prepare(self, ids: Sequence[str], version: int) -> list[tuple[Key, KeptReply]]:
        with self._database.read() as connection:
            return list(default_replies(connection, self._schedule, ids, version))
