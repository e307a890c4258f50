"""A lock for each feed and each webhook, so that one process at a time attends to it."""

import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from windloom.store.connection.locks import exclusive
from windloom.store.database import Database

# On PostgreSQL a lock keeps one of the pool's 15 connections, and its holder needs a second one.
_SLOTS = {"feed": threading.BoundedSemaphore(5), "webhook": threading.BoundedSemaphore(3)}
_SLOT_WAIT_SECONDS = 2


@contextmanager
def turn(database: Database, kind: Literal["feed", "webhook"], name: str, wait: float = 0) -> Iterator[bool]:
    """Yields whether the lock was had."""
    slots = _SLOTS[kind] if database.file is None else threading.Semaphore()
    if not slots.acquire(timeout=_SLOT_WAIT_SECONDS):
        yield False
        return
    try:
        with exclusive(database, f"{kind}-{zlib.crc32(name.encode()):08x}", wait=wait) as held:
            yield held
    finally:
        slots.release()
