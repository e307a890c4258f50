"""Runs batches in this process, on all cores, or on a Dask cluster, with the same results."""

import logging
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack
from typing import TypeVar

from windloom.errors import MissingExtraError, WindloomError

Item = TypeVar("Item")
Output = TypeVar("Output")

MOST_DEFAULT_PROCESSES = 8
CLUSTER_WAIT_SECONDS = 10
BATCH_WAIT_SECONDS = 300

log = logging.getLogger(__name__)


def map_batches(
    function: Callable[[Item], Output],
    items: Iterable[Item],
    *,
    processes: int | None = 1,
    dask_address: str | None = None,
) -> Iterator[Output]:
    """The outputs in order. Only a few items are drawn ahead, so memory stays bounded.

    When workers cannot be had or give no answer, the work is done here, with a warning in the log:
    a slow forecast is better than none.
    """
    with ExitStack() as stack:
        executor, width = _cluster(stack, dask_address) if dask_address else _local_pool(stack, processes)
        ahead: deque[tuple[Item, Future[Output] | None]] = deque()

        def oldest() -> Output:
            nonlocal executor
            item, future = ahead.popleft()
            if executor and future:
                try:
                    return future.result(BATCH_WAIT_SECONDS)
                except WindloomError:
                    raise
                except Exception as error:
                    log.warning("The workers failed (%r). The remaining batches run in this process.", error)
                    executor = None
            return function(item)

        for item in items:
            ahead.append((item, _submit(executor, function, item) if executor else None))
            if len(ahead) > width:
                yield oldest()
        while ahead:
            yield oldest()


def _submit(executor: Executor, function: Callable[[Item], Output], item: Item) -> Future[Output]:
    try:
        return executor.submit(function, item)
    except Exception as error:
        refused: Future[Output] = Future()
        refused.set_exception(error)
        return refused


def _local_pool(stack: ExitStack, processes: int | None) -> tuple[Executor | None, int]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    processes = processes or min(cores, MOST_DEFAULT_PROCESSES)
    if processes == 1:
        return None, 0
    # Not forked: the caller may be a server with threads and open connections.
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _follow_parent)
    stack.callback(pool.shutdown, cancel_futures=True)
    return pool, processes + 1


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def _cluster(stack: ExitStack, address: str) -> tuple[Executor | None, int]:
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtraError("dask_address", "dask") from None
    try:
        client = stack.enter_context(Client(address, timeout=CLUSTER_WAIT_SECONDS, set_as_default=False))
        client.wait_for_workers(1, timeout=CLUSTER_WAIT_SECONDS)
    except (OSError, ValueError) as error:
        log.warning("The Dask cluster cannot be used (%s). The batches run in this process.", error)
        return None, 0
    return client.get_executor(pure=False), 2 * sum(client.nthreads().values())
