"""Hands work to a Dask cluster."""

import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib.metadata import version
from typing import Any

from windloom.errors import MissingExtraError
from windloom.workers.process_pool import Await, Submit

WAIT_SECONDS = 10


@contextmanager
def cluster(address: str) -> Iterator[tuple[Submit, int]]:
    """Yields `submit(function, item)`, and how many items it takes to keep the workers busy."""
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtraError("dask_address", "dask") from None
    client = Client(address, timeout=WAIT_SECONDS, set_as_default=False)
    own_version = version("windloom")

    # Both ways as bytes: Dask takes lists and dictionaries apart, and loses the type of named tuples.
    def submit(function: Callable[[Any], Any], item: Any) -> Await:
        return partial(output, client.submit(_work, own_version, pickle.dumps((function, item)), pure=False))

    def output(future: Any, seconds: float) -> Any:
        give_up = time.monotonic() + seconds
        while not future.done() and time.monotonic() < give_up:
            try:
                future.exception(timeout=1)
            except TimeoutError:
                # Dask itself would wait for ever for a scheduler or for workers that are gone.
                client.wait_for_workers(1, timeout=WAIT_SECONDS)
        return pickle.loads(future.result(timeout=WAIT_SECONDS))

    try:
        client.wait_for_workers(1, timeout=WAIT_SECONDS)
        yield submit, 2 * sum(client.nthreads().values())
    finally:
        with suppress(OSError):  # the work is done, whether or not the cluster hears of it
            client.close(timeout=WAIT_SECONDS)


def _work(wanted_version: str, task: bytes) -> bytes:
    # A worker that missed an upgrade would give other numbers under this version's name.
    if (found := version("windloom")) != wanted_version:
        raise RuntimeError(f"a Dask worker has Windloom {found}, not {wanted_version}")
    function, item = pickle.loads(task)
    return pickle.dumps(function(item))
