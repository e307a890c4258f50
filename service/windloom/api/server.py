"""Runs the service under uvicorn."""

import os
import socket

import uvicorn
from fastapi import FastAPI

from windloom.api.app import create_app
from windloom.api.middleware.guard import is_loopback
from windloom.errors import InputError
from windloom.logs import configure_logging
from windloom.settings import Settings, load_settings

SHUTDOWN_SECONDS = 20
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
        create_app(settings, require_keys=require_keys) if workers == 1 else f"{__name__}:worker_app",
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
    )


def worker_app() -> FastAPI:
    settings = load_settings()
    configure_logging(settings.log_format, settings.log_level)
    return create_app(settings, require_keys=os.environ[_KEYLESS] != "yes")
