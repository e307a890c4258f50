"""Locks across processes and machines. The system frees them when their holder dies."""

import secrets
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from filelock import FileLock, Timeout
from sqlalchemy import Connection, func, select
from sqlalchemy.exc import DBAPIError

from windloom.errors import UnavailableError
from windloom.store.database import LOCK_SPACE, Database

# PostgreSQL drops a holder that stays silent this long: a frozen process, or a machine that is gone.
SILENCE_SECONDS = 60
_POLL_SECONDS = 0.2


@contextmanager
def exclusive(database: Database, name: str, *, wait: float = 0) -> Iterator[bool]:
    """Yields whether the lock was had within `wait` seconds. If it is lost, later writes inside fail."""
    database.ensure_schema()
    attempt = _file_lock if database.file else _advisory_lock
    give_up = time.monotonic() + wait
    while True:
        with attempt(database, name) as held:
            if held or time.monotonic() >= give_up:
                yield held
                return
        time.sleep(_POLL_SECONDS)


@contextmanager
def _file_lock(database: Database, name: str) -> Iterator[bool]:
    lock = FileLock(f"{database.file}-{name}.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        pass
    except OSError as error:
        raise UnavailableError(f"The lock {lock.lock_file} cannot be taken: {error.strerror}") from None
    try:
        yield lock.is_locked
    finally:
        lock.release()


@contextmanager
def _advisory_lock(database: Database, name: str) -> Iterator[bool]:
    with database.translating_errors(), database.engine.connect() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT")
        key = zlib.crc32(name.encode()) >> 1
        if not connection.scalar(select(func.pg_try_advisory_lock(LOCK_SPACE, key))):
            yield False
            return
        released = threading.Event()
        heartbeat = threading.Thread(target=_keep_alive, args=(connection, released), daemon=True)
        try:
            connection.exec_driver_sql(f"SET idle_session_timeout = '{SILENCE_SECONDS}s'")
            # A second lock that nobody else will ask for: it is free exactly when this session has ended.
            token = 2**62 + secrets.randbits(62)
            connection.execute(select(func.pg_advisory_lock(token)))
            heartbeat.start()
            with database.fenced_by(token):
                yield True
        finally:
            released.set()
            if heartbeat.is_alive():
                heartbeat.join()
            with suppress(DBAPIError):
                if not connection.invalidated:
                    connection.execute(select(func.pg_advisory_unlock_all()))
            connection.invalidate()  # with its timeout, it must not go back to the pool


def _keep_alive(connection: Connection, released: threading.Event) -> None:
    with suppress(DBAPIError):
        while not released.wait(SILENCE_SECONDS / 6):
            connection.exec_driver_sql("SELECT 1")
