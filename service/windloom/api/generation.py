"""Keeps track of whether what this process has cached is still what the database holds."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor

from windloom.errors import UnavailableError
from windloom.serving.cache.replies import ANY, Replies, Subject, Topic
from windloom.store import changes
from windloom.store.changes import Position
from windloom.store.database import Database

# The longest that a new revision, a new measurement or a revoked key can go unnoticed.
TRUST_SECONDS = 0.1
ANSWER_SECONDS = 3
# Under load, the next check starts this long before trust runs out, so that no request waits for it.
_AHEAD_SECONDS = 0.06

_TOPICS: dict[str, Topic] = {"observations": "measurements", "portfolio": "portfolio"}


class Generation:
    """Nothing is served from memory unless the database has just confirmed it."""

    def __init__(self, database: Database) -> None:
        self.replies = Replies()
        # Stations whose prepared replies are out of date; ANY for all.
        self.unprepared: set[str] = set()
        self._database = database
        self._position: Position | None = None
        self._value: str | None = None
        self._trusted_until = 0.0
        self._doubts = 0
        self._check: asyncio.Task[tuple[str | None, float]] | None = None
        # Its own thread, so that it never queues behind slow requests.
        self._thread = ThreadPoolExecutor(2, "generation")

    async def current(self, within: float | None = None) -> str | None:
        """The generation, and `replies` brought up to date, as of at most `within` seconds ago."""
        now = time.monotonic()
        if within is None and now < self._trusted_until:
            if now > self._trusted_until - _AHEAD_SECONDS:
                self._running_check()
            return self._value
        while True:
            value, started = await asyncio.shield(self._running_check())
            if started >= now - (TRUST_SECONDS if within is None else within):
                return value

    def doubt(self) -> None:
        """After a write through this process, the very next request must see it."""
        self._trusted_until, self._check = 0.0, None
        self._doubts += 1

    def _running_check(self) -> asyncio.Task[tuple[str | None, float]]:
        if self._check is None or self._check.done():
            self._check = asyncio.create_task(self._refresh())
            # Nobody may be waiting. The next request then meets the outage itself.
            self._check.add_done_callback(lambda check: check.cancelled() or check.exception())
        return self._check

    async def _refresh(self) -> tuple[str | None, float]:
        started, doubts = time.monotonic(), self._doubts
        reading = asyncio.get_running_loop().run_in_executor(self._thread, self._read, self._position)
        try:
            self._position, changed = await asyncio.wait_for(reading, ANSWER_SECONDS)
        except TimeoutError:
            raise UnavailableError(f"The database {self._database} does not answer.") from None
        if changed is None:
            self.replies.clear()
            self.unprepared.add(ANY)
        elif changed:
            self.replies.note_changes(changed)
            self.unprepared.update(name for topic, name in changed if topic == "station")
        if doubts == self._doubts:
            self._value, self._trusted_until = self._position.generation, started + TRUST_SECONDS
        return self._position.generation, started

    def _read(self, before: Position | None) -> tuple[Position, list[Subject] | None]:
        """What has changed since `before`; None if anything may have."""
        with self._database.without_transaction() as connection:
            now = changes.position(connection)
            if before is None or now.generation != before.generation or now.sequence < before.sequence:
                return now, None
            # A change that comes between the two queries is reported now and again next time.
            changed = [] if now == before else changes.since(connection, before.sequence)
        return now, [(_TOPICS.get(kind, "station"), name) for kind, name in changed]
