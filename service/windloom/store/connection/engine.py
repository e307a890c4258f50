"""Connection settings for SQLite and PostgreSQL."""

import re
import sqlite3
import time
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, LargeBinary, Select, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from windloom.errors import InputError
from windloom.store.connection.checkpoints import WAL_LIMIT_BYTES, GuardedConnection, has_wal_reset_bug

WRITE_WAIT_SECONDS = 120

_BINARY = 1  # libpq's code for the format
_EXAMPLES = "such as sqlite:///windloom.db or postgresql://user:password@host/windloom"

# A dead or unreachable server must show within seconds. The URL may override each of these.
_POSTGRESQL_OPTIONS = {
    "connect_timeout": "2",
    "tcp_user_timeout": "10000",
    "keepalives_idle": "10",
    "keepalives_interval": "3",
    "application_name": "windloom",
}


def parse_url(text: str) -> URL:
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise InputError(f"database_url is not a database address, {_EXAMPLES}.") from None
    backend = url.drivername.partition("+")[0]
    if backend in ("postgres", "postgresql"):
        # The rest of such a password would be taken for the host or the database, and be logged.
        if re.search(r"://[^:/]*:[^@]*@[^@]*@", text):
            raise InputError("database_url has an @ in its password. Write that as %40.")
        return url.set(drivername="postgresql+psycopg")
    if backend == "sqlite" and url.database not in (None, "", ":memory:"):
        return URL.create("sqlite", database=str(Path(str(url.database)).expanduser().resolve()))
    raise InputError(f"database_url must name a SQLite file or a PostgreSQL database, {_EXAMPLES}.")


def make_engine(url: URL) -> Engine:
    # No overflow: those connections are closed after each use, and a busy API would keep opening new ones.
    shared: dict[str, Any] = {"pool_size": 15, "max_overflow": 0, "pool_timeout": 10, "hide_parameters": True}
    if url.drivername != "sqlite":
        from windloom.store.connection.watchdog import (
            watch_for_silence,  # brings psycopg, which SQLite does not need
        )

        options = {name: value for name, value in _POSTGRESQL_OPTIONS.items() if name not in url.query}
        engine = create_engine(url, connect_args=options, **shared)
        watch_for_silence(engine)
        event.listen(engine, "connect", _prepare_postgresql)
        event.listen(engine, "before_cursor_execute", _fetch_arrays_as_bytes, named=True)
        return engine
    factory = GuardedConnection if has_wal_reset_bug(sqlite3.sqlite_version_info) else sqlite3.Connection
    engine = create_engine(url, connect_args={"timeout": WRITE_WAIT_SECONDS, "factory": factory}, **shared)
    event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _prepare_postgresql(connection: Any, _record: object) -> None:
    """Large queries all go by key, which the planner doubts while its statistics lag behind a bulk load."""
    connection.ask_briefly(
        "SELECT set_config('enable_seqscan', 'off', false) || set_config('jit', 'off', false)"
    )


def _fetch_arrays_as_bytes(cursor: Any, context: Any, **_rest: object) -> None:
    """PostgreSQL would send them as hexadecimal text, at twice the size."""
    statement = getattr(context.compiled, "statement", None)
    if isinstance(statement, Select) and any(
        isinstance(c.type, LargeBinary) for c in statement.selected_columns
    ):
        cursor.format = _BINARY


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.isolation_level = None  # `Database` begins transactions itself
    connection.execute("PRAGMA page_size = 16384")
    _enter_wal_mode(connection)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute(f"PRAGMA journal_size_limit = {WAL_LIMIT_BYTES}")


def _enter_wal_mode(connection: sqlite3.Connection) -> None:
    """SQLite ignores its own timeout here when two processes create the file at once."""
    give_up = time.monotonic() + 10
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
        except sqlite3.OperationalError as error:
            if "locked" not in str(error) or time.monotonic() > give_up:
                raise
            time.sleep(0.05)
        else:
            return
