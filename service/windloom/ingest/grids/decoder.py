"""Runs ecCodes and the NetCDF library in a child process.

On a damaged file these C libraries can crash, hang or take all memory, and they are not safe to call
from several threads. In a process of their own, none of that reaches the service. The child stays
between calls, so a run of thousands of small files pays for its start, and for each grid, only once.
"""

import atexit
import contextlib
import faulthandler
import importlib.util
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from windloom.errors import InputError, LimitError, MissingExtraError, WindloomError

_STALL_SECONDS = 60.0
_IDLE_SECONDS = 120.0
_MAX_MEMORY_BYTES = 6 * 2**30

Result = TypeVar("Result")
_stall_seconds: float | None = None  # set in the child only


def require(purpose: str, extra: str, *modules: str) -> None:
    """Raise MissingExtraError unless the modules are installed. They are not loaded here."""
    if not all(importlib.util.find_spec(module) for module in modules):
        raise MissingExtraError(purpose, extra)


def progress() -> None:
    """Called between messages or slices. A child that stops calling it is ended."""
    if _stall_seconds is not None:
        faulthandler.dump_traceback_later(_stall_seconds, exit=True)


class Decoder:
    """One child process, started on use and ended when idle. Calls take turns."""

    _child: subprocess.Popen[bytes] | None
    _idle: threading.Timer | None

    def __init__(self, stall_seconds: float = _STALL_SECONDS) -> None:
        self._stall_seconds = stall_seconds
        self._forget()

    def call(self, name: str, function: Callable[..., Result], *arguments: Any) -> Result:
        """`function(*arguments)` in the child. Any failure becomes an error that names the file `name`."""
        with self._lock:
            if self._idle is not None:
                self._idle.cancel()
            child = self._running_child()
            assert child.stdin and child.stdout
            try:
                pickle.dump((name, function, arguments), child.stdin, pickle.HIGHEST_PROTOCOL)
                child.stdin.flush()
                failed, outcome = pickle.load(child.stdout)
            except BaseException as error:
                self.close()  # its reply may be half read
                if not isinstance(error, OSError | EOFError | ValueError | pickle.UnpicklingError):
                    raise
                raise InputError(f"{name} seems damaged: the decoder crashed or stalled on it.") from None
            self._idle = threading.Timer(_IDLE_SECONDS, self._close_if_idle)
            self._idle.daemon = True
            self._idle.start()
        if failed:
            raise outcome
        result: Result = outcome
        return result

    def close(self) -> None:
        """End the child, even in the middle of a call. The next call starts another."""
        child, self._child = self._child, None
        if self._idle is not None:
            self._idle.cancel()
        if child is not None:
            with contextlib.suppress(OSError), child:
                child.kill()

    def _close_if_idle(self) -> None:
        with self._lock:
            self.close()

    def _forget(self) -> None:
        self._lock = threading.Lock()
        self._child = None
        self._idle = None

    def _running_child(self) -> subprocess.Popen[bytes]:
        child = self._child
        if child is None or child.poll() is not None:
            self.close()
            child = self._child = _start(self._stall_seconds)
        return child


def _start(stall_seconds: float) -> subprocess.Popen[bytes]:
    search_path = os.pathsep.join(filter(None, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({stall_seconds})"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C is for the parent, and must not look like a damaged file
    )


def serve(stall_seconds: float) -> None:
    """The child's loop. It ends when the parent closes the pipe, or dies."""
    global _stall_seconds
    _stall_seconds = stall_seconds
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a service manager signals every process at once
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what the libraries print must not mix with the replies
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY_BYTES, _MAX_MEMORY_BYTES))
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        pickle.dump(_outcome(*pickle.load(sys.stdin.buffer)), replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()


def _outcome(
    name: str, function: Callable[..., object], arguments: tuple[object, ...]
) -> tuple[bool, object]:
    progress()
    try:
        return False, function(*arguments)
    except WindloomError as error:
        return True, type(error)(*error.args)  # without its chain, which may hold the libraries' objects
    except MemoryError:
        return True, LimitError(f"{name} takes more than {_MAX_MEMORY_BYTES >> 30} GiB of memory to decode.")
    except Exception as error:
        # An OSError's full text has the path of a temporary file, which means nothing to the user.
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        return True, InputError(f"{name} is damaged, or of a kind that cannot be read: {cause[:200]}")
    finally:
        faulthandler.cancel_dump_traceback_later()


FILE_DECODER = Decoder()
atexit.register(FILE_DECODER.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=FILE_DECODER._forget)
