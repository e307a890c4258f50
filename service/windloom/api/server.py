"""Runs the service under uvicorn."""

import gc
import os
import signal
import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from types import FrameType

import uvicorn
from fastapi import FastAPI

from windloom.api.app import create_app
from windloom.errors import InputError
from windloom.logs import configure_logging
from windloom.loopback import is_loopback
from windloom.settings import Settings, load_settings
from windloom.workers.lifetime import exit_within, when_parent_ends

SHUTDOWN_SECONDS = 20
# uvicorn's own 5 s would kill a worker that is only busy, in the middle of its requests.
WORKER_ANSWER_SECONDS = 60
# The event loop waits this long for each busy thread, several times for one request. Python's own is 5 ms.
_SWITCH_SECONDS = 0.001
# Carries --no-auth to worker processes. `serve` always overwrites it, so it is no way to switch keys off.
_KEYLESS = "_WINDLOOM_KEYLESS_WORKERS"


def check_address(host: str, port: int, *, require_keys: bool) -> None:
    """Fail with a message, before anything has started."""
    if not require_keys and not is_loopback(host):
        raise InputError(
            f"--no-auth works on loopback only, and {host!r} is not. Use an API key: `windloom keys create`."
        )
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise InputError(
            f"Cannot listen on {host}:{port}: {cause}. Choose another --port or --host."
        ) from None


def serve(settings: Settings, host: str, port: int, *, workers: int = 1, require_keys: bool = True) -> None:
    """Until SIGINT or SIGTERM. Several workers each read the settings again."""
    os.environ[_KEYLESS] = "" if require_keys else "yes"
    uvicorn.run(
        _app(settings, require_keys=require_keys) if workers == 1 else f"{__name__}:worker_app",
        factory=workers > 1,
        host=host,
        port=port,
        workers=workers,
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        ws="none",
        timeout_graceful_shutdown=SHUTDOWN_SECONDS,
        timeout_worker_healthcheck=WORKER_ANSWER_SECONDS,
    )


def worker_app() -> FastAPI:
    settings = load_settings()
    configure_logging(settings.log_format, settings.log_level)
    # An orphan would keep the port from the next start, and serve on with no scheduler behind it.
    when_parent_ends(lambda: os.kill(os.getpid(), signal.SIGTERM))
    return _app(settings, require_keys=os.environ[_KEYLESS] != "yes")


def _app(settings: Settings, *, require_keys: bool) -> FastAPI:
    """On a signal, uvicorn first waits for all requests. One that waits for a cycle must be told to stop."""
    app = create_app(settings, require_keys=require_keys)
    own_lifespan = app.router.lifespan_context

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        stop_serving = signal.getsignal(signal.SIGTERM)  # uvicorn's, which it sets before the lifespan
        assert callable(stop_serving)

        def stop(number: int, frame: FrameType | None) -> None:
            stop_serving(number, frame)
            app.state.service.stop.set()
            exit_within(SHUTDOWN_SECONDS + 5)

        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, stop)
        sys.setswitchinterval(_SWITCH_SECONDS)
        async with own_lifespan(app), app.state.preparer.running():
            # A full collection would walk all that the imports made, and hold up every request meanwhile.
            gc.freeze()
            yield

    app.router.lifespan_context = lifespan
    return app
