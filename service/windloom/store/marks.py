"""Small named values that processes share."""

import secrets

from sqlalchemy import Connection, select

from windloom.store.connection.bulk import upsert
from windloom.store.tables import marks


def get(connection: Connection, name: str) -> str | None:
    value: str | None = connection.scalar(select(marks.c.value).where(marks.c.name == name))
    return value


def put(connection: Connection, name: str, value: str) -> None:
    upsert(connection, marks, [{"name": name, "value": value}])


def new_generation(connection: Connection) -> None:
    """Tells every process that any answer, or the keys, may have changed."""
    # Random and not a count, which could come round again after a restore.
    put(connection, "generation", secrets.token_hex(8))
