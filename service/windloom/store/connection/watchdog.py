"""PostgreSQL connections that give up on a silent server.

TCP's own timeouts do not help with a frozen server, or a proxy in front of a lost one: the packets are
acknowledged, and no answer ever comes.
"""

import time
from collections.abc import Generator
from contextlib import closing
from typing import Any, TypeVar

import psycopg
from sqlalchemy import Engine, event
from sqlalchemy.exc import InvalidatePoolError

Answer = TypeVar("Answer")

PING_SECONDS = 2
# A statement may be slow for good reason. This often, a new connection asks whether its session lives.
DOUBT_SECONDS = 5
LONGEST_STATEMENT_SECONDS = 300


class _SilenceError(psycopg.OperationalError):
    pass


class _WatchedConnection(psycopg.Connection[Any]):
    _patience: float = LONGEST_STATEMENT_SECONDS
    _session: int | None = None

    def ping(self) -> None:
        # Asked of the server, since a pooler makes up the one in the handshake.
        self._session = self.ask_briefly("SELECT pg_backend_pid()")

    def ask_briefly(self, query: str, *values: object) -> Any:
        self.autocommit, self._patience = True, PING_SECONDS
        ((answer,),) = self.execute(query, values).fetchall()
        self.autocommit, self._patience = False, LONGEST_STATEMENT_SECONDS
        return answer

    def wait(self, gen: Generator[Any, Any, Answer], *args: Any, **kwargs: Any) -> Answer:
        return super().wait(self._watched(gen), *args, **kwargs)

    def _watched(self, exchange: Generator[Any, Any, Answer]) -> Generator[Any, Any, Answer]:
        """Psycopg resumes an exchange when the socket is ready, and ten times a second when it is not."""
        heard_at = doubted_at = time.monotonic()
        try:
            wanted = next(exchange)
            while True:
                ready = yield wanted
                now = time.monotonic()
                if ready:
                    heard_at = doubted_at = now
                elif now > heard_at + self._patience:
                    raise self._abandoned()
                elif now > doubted_at + DOUBT_SECONDS:
                    if self._session_is_lost():
                        raise self._abandoned()
                    doubted_at = time.monotonic()
                wanted = exchange.send(ready)
        except StopIteration as end:
            answer: Answer = end.value
            return answer

    def _session_is_lost(self) -> bool:
        try:
            with closing(self.connect(self.info.dsn, password=self.info.password)) as other:
                query = "SELECT count(*) FROM pg_stat_activity WHERE pid = %s"
                return self._session is not None and not other.ask_briefly(query, self._session)
        except psycopg.OperationalError as error:
            # A server that refuses, as when it has no connection to spare, is alive.
            return isinstance(error, psycopg.errors.ConnectionTimeout | _SilenceError)

    def _abandoned(self) -> psycopg.Error:
        self.pgconn.finish()
        return _SilenceError("the server does not answer")


def watch_for_silence(engine: Engine) -> None:
    """Also stands in for `pool_pre_ping`, which would wait for ever."""

    @event.listens_for(engine, "do_connect")
    def connect(_dialect: object, _record: object, args: Any, options: Any) -> _WatchedConnection:
        return _WatchedConnection.connect(*args, **options)

    @event.listens_for(engine, "checkout")
    def check(connection: _WatchedConnection, _record: object, _proxy: object) -> None:
        is_new = connection._session is None
        try:
            connection.ping()
        except psycopg.Error as error:
            if is_new:
                raise
            raise InvalidatePoolError(str(error)) from None
