"""Keeps track of whether what this process has cached is still what the database holds."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor

from windloom.errors import UnavailableError
from windloom.store import marks
from windloom.store.database import Database

# The longest that a new revision or a revoked key can go unnoticed.
TRUST_SECONDS = 0.1
ANSWER_SECONDS = 3


class Generation:
    """Nothing is served from memory unless the database has just confirmed it."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._value: str | None = None
        self._trusted_until = 0.0
        self._doubts = 0
        self._check: asyncio.Task[str | None] | None = None
        # Its own thread, so that it never queues behind slow requests.
        self._thread = ThreadPoolExecutor(2, "generation")

    async def current(self) -> str | None:
        if time.monotonic() >= self._trusted_until:
            if self._check is None or self._check.done():
                self._check = asyncio.create_task(self._refresh())
            return await asyncio.shield(self._check)
        return self._value

    def doubt(self) -> None:
        """After a write through this process, the very next request must see it."""
        self._trusted_until, self._check = 0.0, None
        self._doubts += 1

    async def _refresh(self) -> str | None:
        started, doubts = time.monotonic(), self._doubts
        reading = asyncio.get_running_loop().run_in_executor(self._thread, self._read)
        try:
            value = await asyncio.wait_for(reading, ANSWER_SECONDS)
        except TimeoutError:
            raise UnavailableError(f"The database {self._database} does not answer.") from None
        if doubts == self._doubts:
            self._value, self._trusted_until = value, started + TRUST_SECONDS
        return value

    def _read(self) -> str | None:
        with self._database.read() as connection:
            return marks.generation(connection)
