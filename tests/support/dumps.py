"""A database's content, for comparing."""

from sqlalchemy import select

from windloom.store.tables import BOOKKEEPING, metadata


def dump(database):
    """Every row but the bookkeeping, which is not data."""
    with database.read() as connection:
        return {
            table.name: sorted((tuple(row) for row in connection.execute(select(table))), key=repr)
            for table in metadata.sorted_tables
            if table not in BOOKKEEPING
        }
