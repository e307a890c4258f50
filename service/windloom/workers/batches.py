"""Runs batches in this process, on all cores, or on a Dask cluster, with the same results."""

import logging
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import TypeVar

from windloom.errors import WindloomError
from windloom.workers.dask_cluster import cluster
from windloom.workers.process_pool import Await, Submit, process_pool

Item = TypeVar("Item")
Output = TypeVar("Output")

MOST_DEFAULT_PROCESSES = 8
BATCH_WAIT_SECONDS = 300

_forked: ContextVar[tuple[Submit | None, int] | None] = ContextVar("forked_workers", default=None)

log = logging.getLogger(__name__)


def map_batches(
    function: Callable[[Item], Output],
    items: Iterable[Item],
    *,
    processes: int | None = 1,
    dask_address: str | None = None,
) -> Generator[Output, None, None]:
    """The outputs in order. Only a few items are drawn ahead, so memory stays bounded.

    When workers cannot be had or give no answer, the work is done here, with a warning in the log:
    a slow forecast is better than none.
    """
    with ExitStack() as stack:
        submit, width = _cluster(stack, dask_address) if dask_address else _local_pool(stack, processes)
        ahead: deque[tuple[Item, Await | None]] = deque()

        def do_without(error: Exception) -> None:
            nonlocal submit
            log.warning("The workers failed (%r). The remaining batches run in this process.", error)
            submit = None

        def oldest() -> Output:
            item, wait = ahead.popleft()
            if submit and wait:
                try:
                    output: Output = wait(BATCH_WAIT_SECONDS)
                    return output
                except WindloomError:
                    raise
                except Exception as error:
                    do_without(error)
            return function(item)

        for item in items:
            try:
                ahead.append((item, submit(function, item) if submit else None))
            except Exception as error:
                do_without(error)
                ahead.append((item, None))
            if len(ahead) > width:
                yield oldest()
        while ahead:
            yield oldest()


@contextmanager
def forked_workers(processes: int | None) -> Iterator[None]:
    """Workers for the `map_batches` inside. Enter it after the imports, before any thread or connection."""
    with ExitStack() as stack:
        if sys.platform == "linux" and threading.active_count() == 1:
            stack.callback(_forked.reset, _forked.set(_local_pool(stack, processes, fork=True)))
        yield


def _local_pool(stack: ExitStack, processes: int | None, *, fork: bool = False) -> tuple[Submit | None, int]:
    if processes != 1 and (ready := _forked.get()):
        return ready
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    processes = processes or min(cores, MOST_DEFAULT_PROCESSES)
    if processes == 1:
        return None, 0
    try:
        return stack.enter_context(process_pool(processes, fork=fork)), processes + 1
    except OSError as error:
        log.warning("Worker processes cannot be started (%s). The batches run in this process.", error)
        return None, 0


def _cluster(stack: ExitStack, address: str) -> tuple[Submit | None, int]:
    try:
        return stack.enter_context(cluster(address))
    except (OSError, ValueError) as error:
        log.warning("The Dask cluster cannot be used (%s). The batches run in this process.", error)
        return None, 0
