"""A database as the first release left it, of either kind."""

import gzip
import json
from pathlib import Path

from alembic import command
from sqlalchemy import MetaData, create_engine, select

from windloom.store import schema
from windloom.store.database import Database

_SET = Path(__file__).parents[1] / "released" / "0.1.0"


def first_release(url, folder):
    """Fills the database at schema 0001, and returns the answers that the release gave from it."""
    (folder / "released.db").write_bytes(gzip.decompress((_SET / "windloom.db.gz").read_bytes()))
    source, tables = create_engine(f"sqlite:///{folder}/released.db"), MetaData()
    with Database(url) as database, database.engine.begin() as writer, source.connect() as reader:
        command.upgrade(schema.alembic_config(writer), "0001")
        tables.reflect(writer)
        for table in (table for table in tables.sorted_tables if table.name != "alembic_version"):
            if rows := reader.execute(select(table)).mappings().all():
                writer.execute(table.insert(), [dict(row) for row in rows])
    source.dispose()
    return json.loads(gzip.decompress((_SET / "answers.json.gz").read_bytes()))
