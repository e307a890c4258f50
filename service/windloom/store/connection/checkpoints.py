"""Keeps SQLite out of its WAL-reset race (sqlite.org/wal.html, "The WAL-Reset Bug").

If one connection restarts the write-ahead log just as another begins a checkpoint, a later checkpoint skips
committed pages. SQLite's automatic checkpoint runs after the write lock is released, so any two writers can
meet that way. Only the holder of the write lock can restart the log, so a checkpoint under that lock is safe.
The checkpoint of the last connection to close is safe too, since it locks the whole file.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

# SQLite's own threshold of 1000 pages. A restarted log is cut back to it, so a larger one needs a checkpoint.
WAL_LIMIT_BYTES = 16 * 2**20

_FIXED_FROM = (3, 51, 3)
_BACKPORTS = ((3, 44, 6), (3, 50, 7))


def has_wal_reset_bug(version: tuple[int, ...]) -> bool:
    return version < _FIXED_FROM and not any(version[:2] == fix[:2] and version >= fix for fix in _BACKPORTS)


class GuardedConnection(sqlite3.Connection):
    """Checkpoints after its own commits, and only while nobody can write."""

    def __init__(self, file: str, *arguments: Any, **options: Any) -> None:
        super().__init__(file, *arguments, **options)
        self._file, self._committed_changes = file, 0
        self.execute("PRAGMA wal_autocheckpoint = 0")

    def commit(self) -> None:
        super().commit()
        if self.total_changes != self._committed_changes:
            self._committed_changes = self.total_changes
            # The commit stands whatever happens here. If another writer has the lock, the turn passes to it.
            with suppress(sqlite3.Error, OSError):
                if Path(f"{self._file}-wal").stat().st_size > WAL_LIMIT_BYTES:
                    self._checkpoint()

    def _checkpoint(self) -> None:
        # A connection cannot checkpoint inside its own transaction, so a second one holds the lock.
        with closing(sqlite3.connect(self._file, timeout=0, isolation_level=None)) as guard:
            guard.execute("BEGIN IMMEDIATE")
            self.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
