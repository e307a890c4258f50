"""Transactions. Readers see one snapshot, and writers take turns on both databases alike."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Self

from sqlalchemy import Connection, func, select
from sqlalchemy.exc import DatabaseError, DBAPIError, InterfaceError, InternalError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from windloom.errors import UnavailableError
from windloom.store import schema
from windloom.store.connection.engine import WRITE_WAIT_SECONDS, make_engine, parse_url

__all__ = ["Connection", "Database"]

# The first half of every PostgreSQL advisory lock key: "WIND".
LOCK_SPACE = 0x57494E44

# A writer that freezes is thrown out, or it would hold up all others for good.
_POSTGRESQL_WRITE = (
    f"SELECT set_config('lock_timeout', '{WRITE_WAIT_SECONDS}s', true),"
    " set_config('idle_in_transaction_session_timeout', '60s', true),"
    f" pg_advisory_xact_lock({LOCK_SPACE}, 0)"
)

# A third of the pool. The rest stays free for readers, however many writers queue behind a long one.
_MOST_WAITING_WRITERS = 5
# PostgreSQL's codes for a missing right and a missing table: the set-up is at fault, and not the SQL.
_SET_UP_FAULTS = ("42501", "42P01")


class Database:
    """Nothing connects before first use, when the schema is created or brought up to date."""

    def __init__(self, url: str) -> None:
        self.url = parse_url(url)
        self.engine = make_engine(self.url)
        self.file = Path(str(self.url.database)) if self.url.drivername == "sqlite" else None
        self._schema_checked = False
        self._writers = threading.BoundedSemaphore(_MOST_WAITING_WRITERS)
        self._tokens: ContextVar[tuple[int, ...]] = ContextVar("lock_tokens", default=())

    @classmethod
    def open(cls, url: str) -> Self:
        database = cls(url)
        database.ensure_schema()
        return database

    def __str__(self) -> str:
        """The address without user, password or options."""
        if self.file:
            return str(self.file)
        port = f":{self.url.port}" if self.url.port else ""
        return f"postgresql://{self.url.host or ''}{port}/{self.url.database or ''}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.engine.dispose()

    def ensure_schema(self) -> None:
        if self._schema_checked:
            return
        if self.file:
            with suppress(OSError):  # connecting reports it
                self.file.parent.mkdir(parents=True, exist_ok=True)
        with self._transaction(write=False) as connection:
            current = schema.is_current(connection)
        if not current:
            with self._transaction(write=True) as connection:
                schema.upgrade(connection)
        self._schema_checked = True

    @contextmanager
    def read(self) -> Iterator[Connection]:
        self.ensure_schema()
        with self._transaction(write=False) as connection:
            yield connection

    @contextmanager
    def without_transaction(self) -> Iterator[Connection]:
        """For a single query, which is a snapshot in itself. It saves two round trips."""
        self.ensure_schema()
        with self.translating_errors(), self.engine.connect() as connection:
            yield connection if self.file else connection.execution_options(isolation_level="AUTOCOMMIT")

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """All or nothing, and alone: what is read inside cannot change before the commit."""
        self.ensure_schema()
        with self._writers, self._transaction(write=True) as connection:
            schema.require_current(connection)
            for token in self._tokens.get():
                if connection.scalar(select(func.pg_try_advisory_xact_lock(token))):
                    raise UnavailableError(
                        f"A lock in {self} was lost with its connection, so this work is dropped."
                    )
            yield connection

    @contextmanager
    def fenced_by(self, token: int) -> Iterator[None]:
        """Writes inside are refused once no session holds this PostgreSQL advisory lock."""
        outer = self._tokens.set((*self._tokens.get(), token))
        try:
            yield
        finally:
            self._tokens.reset(outer)

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[Connection]:
        with self.translating_errors(), self.engine.connect() as connection:
            if self.file:
                connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
            elif write:
                connection.exec_driver_sql(_POSTGRESQL_WRITE)
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection
            connection.commit()

    @contextmanager
    def translating_errors(self) -> Iterator[None]:
        """Turn outages, full disks and damaged files into `UnavailableError`. Faulty SQL stays a bug."""
        try:
            yield
        except PoolTimeoutError:
            raise UnavailableError(f"The database {self} is busy: no connection came free.") from None
        except DBAPIError as error:
            outage = isinstance(error, OperationalError | InterfaceError | InternalError)
            set_up = getattr(error.orig, "sqlstate", None) in _SET_UP_FAULTS
            if not (outage or set_up or type(error) is DatabaseError):
                raise
            cause = str(error.orig).strip().partition("\n")[0]
            raise UnavailableError(f"The database {self} cannot be used: {cause}") from None
