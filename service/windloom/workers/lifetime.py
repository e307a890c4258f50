"""Ends processes that would otherwise linger. Writes are transactions, so an abrupt end loses nothing."""

import logging
import multiprocessing
import os
import threading
from collections.abc import Callable

log = logging.getLogger(__name__)


def when_parent_ends(action: Callable[[], object]) -> None:
    """For a worker process. It works even if the parent is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            action()

    threading.Thread(target=watch, daemon=True).start()


def exit_within(seconds: float) -> None:
    """Python waits for all threads before it exits, and one may be stuck on a lock, a feed or a cluster."""

    def give_up() -> None:
        log.warning("Work was still under way after %g s. It is left to the next start.", seconds)
        os._exit(1)

    timer = threading.Timer(seconds, give_up)
    timer.daemon = True
    timer.start()
