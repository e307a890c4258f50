"""Worker processes that can be killed at any moment.

`ProcessPoolExecutor` shares one pipe among its workers, and hangs for good when one dies halfway through
an answer. Here each has a pipe of its own, which ends with it.
"""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from windloom.workers.lifetime import when_parent_ends

# Waits for an output, for at most that many seconds.
Await = Callable[[float], Any]
Submit = Callable[[Callable[[Any], Any], Any], Await]

# Workers fill every core, and give way to the API and the database on the same machine.
_NICENESS = 5


@contextmanager
def process_pool(size: int, *, fork: bool = False) -> Iterator[Submit]:
    """Yields `submit(function, item)`. On leaving, work under way is dropped.

    `fork` saves each worker its imports, and is safe only for a caller without threads or open connections.
    """
    idle: SimpleQueue[Connection] = SimpleQueue()

    def call(function: Callable[[Any], Any], item: Any) -> Any:
        pipe = idle.get()
        try:
            pipe.send((function, item))
            output, error = pipe.recv()
        finally:
            idle.put(pipe)
        if error:
            raise error
        return output

    context = multiprocessing.get_context("fork") if fork else multiprocessing.get_context("spawn")
    with ExitStack() as pipes, ThreadPoolExecutor(size, "pool") as callers, ExitStack() as workers:
        for _ in range(size):
            ours, theirs = context.Pipe()
            idle.put(pipes.enter_context(ours))
            worker = context.Process(target=_work, args=(theirs,), daemon=True)
            with theirs:
                worker.start()
            workers.callback(worker.join)
            workers.callback(worker.kill)
        yield lambda function, item: callers.submit(call, function, item).result


def _work(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's business
    when_parent_ends(lambda: os._exit(1))
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    with suppress(EOFError, OSError):
        while True:
            function, item = pipe.recv()
            try:
                output = function(item)
            except Exception as error:
                pipe.send((None, error))
            else:
                pipe.send((output, None))
