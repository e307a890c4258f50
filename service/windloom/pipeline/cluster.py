"""Hands work to a Dask cluster."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any

from windloom.errors import MissingExtraError
from windloom.pipeline.process_pool import Submit

WAIT_SECONDS = 10


@contextmanager
def cluster(address: str) -> Iterator[tuple[Submit, int]]:
    """Yields `submit(function, item)`, and how many items it takes to keep the workers busy."""
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtraError("dask_address", "dask") from None
    client = Client(address, timeout=WAIT_SECONDS, set_as_default=False)
    try:
        client.wait_for_workers(1, timeout=WAIT_SECONDS)
        executor, own_version = client.get_executor(pure=False), version("windloom")

        # Both ways as bytes: Dask takes lists and dictionaries apart, and loses the type of named tuples.
        def submit(function: Callable[[Any], Any], item: Any) -> Future[Any]:
            return _unpickled(executor.submit(_work, own_version, pickle.dumps((function, item))))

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


def _unpickled(remote: Future[bytes]) -> Future[Any]:
    local: Future[Any] = Future()

    def pass_on(_done: object) -> None:
        try:
            local.set_result(pickle.loads(remote.result()))
        except Exception as error:
            local.set_exception(error)

    remote.add_done_callback(pass_on)
    return local
