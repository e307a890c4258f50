"""Backup and restore. A backup is a SQLite database, whichever kind it was taken from."""

import os
import shutil
import tempfile
from pathlib import Path

from sqlalchemy import select

from windloom.errors import ConflictError, InputError
from windloom.store import marks
from windloom.store.connection.bulk import insert
from windloom.store.database import Database
from windloom.store.schema import stored_revision
from windloom.store.tables import BOOKKEEPING, metadata


def backup(database: Database, target: Path) -> dict[str, int]:
    """Copy one snapshot while the service runs. The file appears whole or not at all."""
    if target.exists():
        raise ConflictError(f"{target} exists already. Choose another name; a backup never overwrites.")
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".windloom-backup-", dir=target.parent) as folder:
        draft = Path(folder, "draft.db")
        with Database(f"sqlite:///{draft}") as copy:
            counts = _copy(database, copy)
        draft.chmod(0o600)
        with draft.open("rb") as file:
            os.fsync(file.fileno())
        draft.rename(target)
    return counts


def restore(source: Path, database: Database) -> dict[str, int]:
    """Fill an empty database, in one transaction. An older backup is migrated on a scratch copy."""
    with source.open("rb") as file:
        if file.read(16) != b"SQLite format 3\0":
            raise InputError(f"{source} is not a Windloom backup.")
    if Path(f"{source}-wal").exists():
        raise InputError(f"{source} is a database in use, not a backup. Take one with `windloom backup`.")
    with tempfile.TemporaryDirectory(prefix="windloom-restore-") as folder:
        scratch = shutil.copyfile(source, Path(folder, source.name))
        with Database(f"sqlite:///{scratch}") as saved:
            with saved.translating_errors(), saved.engine.connect() as connection:
                if stored_revision(connection) is None:
                    raise InputError(f"{source} is not a Windloom backup.")
            return _copy(saved, database)


def _copy(source: Database, target: Database) -> dict[str, int]:
    tables = [table for table in metadata.sorted_tables if table not in BOOKKEEPING]
    counts = dict.fromkeys((table.name for table in tables), 0)
    with source.read() as reader, target.write() as writer:
        if used := [table.name for table in tables if writer.execute(select(table).limit(1)).first()]:
            raise ConflictError(f"The database {target} has {used[0]} already. Restore into an empty one.")
        for table in tables:
            rows = reader.execute(select(table).execution_options(yield_per=500)).mappings()
            for part in rows.partitions():
                insert(writer, table, [dict(row) for row in part])
                counts[table.name] += len(part)
        marks.new_generation(writer)
    return counts
