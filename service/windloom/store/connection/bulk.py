"""Statements over many rows."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from itertools import chain
from typing import Any, TypeVar

from sqlalchemy import Connection, LargeBinary, Row, Select, Table
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import DBAPIError

T = TypeVar("T")

COPY_FROM = 20


def chunks(items: Sequence[T], size: int = 500) -> Iterator[Sequence[T]]:
    """Slices short enough for an IN list."""
    return (items[start : start + size] for start in range(0, len(items), size))


def each_row(connection: Connection, query: Select[Any]) -> Iterator[Row[Any]]:
    """A few hundred at a time: rows that live longer set off full garbage collections."""
    return chain.from_iterable(connection.execute(query).partitions(200))


def insert(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    if len(rows) >= COPY_FROM and connection.dialect.name == "postgresql":
        _copy(connection, table, rows)
    elif rows:
        connection.execute(table.insert(), rows)


def _copy(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """PostgreSQL's COPY, which is much quicker than as many INSERTs."""
    dialect, error_type = connection.dialect, connection.dialect.loaded_dbapi.Error
    given, columns = [table.c[name] for name in rows[0]], []
    for column in given:
        convert = (
            None
            if isinstance(column.type, LargeBinary)
            else column.type.dialect_impl(dialect).bind_processor(dialect)
        )
        values = [row[column.name] for row in rows]
        columns.append(list(map(convert, values)) if convert else values)
    names = ", ".join(dialect.identifier_preparer.quote(column.name) for column in given)
    statement = f"COPY {table.name} ({names}) FROM STDIN (FORMAT BINARY)"
    try:
        with closing(connection.connection.cursor()) as cursor, cursor.copy(statement) as copy:
            copy.set_types([column.type.compile(dialect).lower() for column in given])
            for record in zip(*columns, strict=True):
                copy.write_row(record)
    except error_type as error:
        raise DBAPIError.instance(statement, None, error, error_type) from None


def upsert(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows, or overwrite the given columns where the primary key exists."""
    if not rows:
        return
    statement = (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)
    key = table.primary_key.columns.keys()
    changes = {name: statement.excluded[name] for name in rows[0] if name not in key}
    connection.execute(statement.on_conflict_do_update(index_elements=key, set_=changes), rows)
