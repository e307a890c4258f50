"""Temporary folders that do not outlive a killed process for long."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

_PREFIX = "windloom-scratch-"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """An empty folder, locked while it is in use. The system frees the lock when its holder dies."""
    remove_abandoned()
    with (
        tempfile.TemporaryDirectory(prefix=_PREFIX) as outer,
        FileLock(Path(outer, "lock"), thread_local=False),
    ):
        Path(outer, "files").mkdir()
        yield Path(outer, "files")


def remove_abandoned() -> None:
    # `files` is made only once the lock is held, so a folder that is just being set up is passed over.
    for files in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/files"):
        with suppress(Timeout, OSError), FileLock(files.with_name("lock"), blocking=False):
            shutil.rmtree(files.parent)
