"""Empties the inbox folder. A subfolder named after a saved source gives its files that source's options."""

import errno
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from windloom.errors import UnavailableError, WindloomError
from windloom.logs import printable
from windloom.pipeline.intake import readings
from windloom.settings import Settings
from windloom.store.cycles import SourceEvent
from windloom.store.database import Database
from windloom.times import to_datetime

DONE, FAILED = "done", "failed"
QUIET_SECONDS = 2.0
_UNFINISHED_SUFFIXES = (".part", ".partial", ".filepart", ".tmp", ".temp", ".crdownload", ".download", ".swp")

log = logging.getLogger(__name__)


def empty_inbox(database: Database, settings: Settings, stop: threading.Event) -> Iterator[SourceEvent]:
    """Oldest first, so that a correction lands on top of what it corrects."""
    seen = {path: state for path in _candidates(settings.inbox) if (state := _state(path))}
    if any(time.time() - modified / 1e9 < QUIET_SECONDS for modified, _ in seen.values()):
        stop.wait(QUIET_SECONDS)
    for path in sorted(seen, key=lambda path: (seen[path][0], path)):
        if stop.is_set():
            return
        name = printable(path.relative_to(settings.inbox).as_posix())
        try:
            yield _take(database, settings, path, name, seen[path])
        except OSError as error:
            yield SourceEvent("inbox", name, "failed", f"The file cannot be moved: {error.strerror}.")


def _take(
    database: Database, settings: Settings, path: Path, name: str, state: tuple[int, int]
) -> SourceEvent:
    unfinished = SourceEvent("inbox", name, "waiting", "The file is still being written.")
    if _state(path) != state or _open_for_writing(path):
        return unfinished
    folders = path.relative_to(settings.inbox).parts[:-1]
    try:
        # A misspelt folder must not quietly lose its source's unit and zone.
        options = settings.read_options(folders[0] if folders and settings.sources else None)
        reading = readings.read(database, path, None, options, name)
        if _state(path) != state:
            return unfinished
        summary = readings.store(database, reading, name, create_stations=settings.inbox_creates_stations)
    except UnavailableError:
        raise  # no fault of the file, which stays for the next cycle
    except Exception as error:
        if _state(path) != state:
            return unfinished
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            return SourceEvent("inbox", name, "failed", "The temporary folder is full. The file stays.")
        if not isinstance(error, WindloomError):
            log.exception("Reading %s failed", name)
        reason = printable(str(error) if isinstance(error, WindloomError) else f"{name}: {error!r}")
        moved = _move(path, settings.inbox, FAILED)
        moved.with_name(f"{moved.name}.reason.txt").write_text(reason + "\n", encoding="utf-8")
        return SourceEvent("inbox", name, "set-aside", reason)
    # Storing can take minutes. A newer file that has taken the name meanwhile has not been read.
    if _state(path) == state:
        _move(path, settings.inbox, DONE)
    return SourceEvent("inbox", name, "stored", " ".join([f"{summary}.", *summary.warnings, *summary.notes]))


def _candidates(inbox: Path) -> Iterator[Path]:
    for folder, subfolders, names in os.walk(inbox):
        own = (DONE, FAILED) if Path(folder) == inbox else ()
        subfolders[:] = [name for name in subfolders if name not in own and not name.startswith(".")]
        for name in names:
            unfinished = name.startswith((".", "~$")) or name.lower().endswith(_UNFINISHED_SUFFIXES)
            if not unfinished and Path(folder, name).is_file():
                yield Path(folder, name)


def _state(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_mtime_ns, status.st_size


def _open_for_writing(path: Path) -> bool:
    """Catches a writer that pauses. Linux refuses a read lease on a file that is open for writing."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        with path.open("rb") as file:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # a broken lease's usual signal would kill us
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        return True
    except OSError:
        pass  # another user's file, or a file system without leases
    return False


def _move(path: Path, inbox: Path, outcome: str) -> Path:
    target = inbox / outcome / path.relative_to(inbox)
    target.parent.mkdir(parents=True, exist_ok=True)
    if target.exists():
        target = target.with_name(f"{to_datetime(time.time()):%Y%m%dT%H%M%S.%fZ}-{target.name[-200:]}")
    return path.rename(target)


def prune_done(inbox: Path, before: float) -> int:
    """Delete files that were ingested before that time. Moving a file sets its change time."""
    old = [path for path in (inbox / DONE).rglob("*") if path.is_file() and path.stat().st_ctime < before]
    for path in old:
        path.unlink(missing_ok=True)
    return len(old)
