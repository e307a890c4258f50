"""The commands that keep running: serve, scheduler and demo."""

import logging
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from windloom.cli.support.console import progress_callback, say
from windloom.cli.support.context import opened
from windloom.errors import InputError, UnavailableError
from windloom.logs import configure_logging, fields

if TYPE_CHECKING:
    from windloom.settings import Settings
    from windloom.store.database import Database

Port = Annotated[int, Option(min=1, max=65535, help="The port to listen on.")]

STOP_SECONDS = 20

log = logging.getLogger(__name__)


def serve(
    host: Annotated[str, Option(help="The address to listen on; 0.0.0.0 for all.")] = "127.0.0.1",
    port: Port = 8000,
    workers: Annotated[int, Option(min=1, max=64, help="API processes. The scheduler still runs once.")] = 1,
    no_scheduler: Annotated[bool, Option("--no-scheduler", help="Only answer requests.")] = False,
    no_auth: Annotated[bool, Option("--no-auth", help="Need no API key. On loopback only.")] = False,
) -> None:
    """Serve the API and the web page, and run the scheduler."""
    from windloom.api import server

    server.check_address(host, port, require_keys=not no_auth)
    with opened(long_running=True) as (settings, database), _until_stopped():
        _prepare(database, needs_key=not no_auth)
        with nullcontext() if no_scheduler else _scheduling(database, settings):
            log.info(
                "Serving at http://%s:%d/", host, port, extra=fields(database=str(database), keys=not no_auth)
            )
            server.serve(settings, host, port, workers=workers, require_keys=not no_auth)


def scheduler(
    heartbeat: Annotated[
        Path | None,
        Option(metavar="FILE", help="Touch this file at least every 30 s while the database can be written."),
    ] = None,
) -> None:
    """Run the scheduler without the API."""
    if heartbeat and not os.access(heartbeat.parent, os.W_OK):
        raise InputError(f"--heartbeat: the folder {heartbeat.parent} is missing or cannot be written.")
    with opened(long_running=True) as (settings, database), _until_stopped():
        _prepare(database, needs_key=False)
        with _scheduling(database, settings, heartbeat):
            threading.Event().wait()


def demo(port: Port = 8000) -> None:
    """Serve a simulated fleet from a database of its own."""
    from windloom.api import server
    from windloom.pipeline.demo import PORTFOLIO, fill_demo
    from windloom.settings import Settings
    from windloom.store.database import Database

    server.check_address("127.0.0.1", port, require_keys=False)
    configure_logging("text", "warning")
    with tempfile.TemporaryDirectory(prefix="windloom-demo-") as folder, _until_stopped():
        settings = Settings(
            database_url=f"sqlite:///{folder}/demo.db", inbox=Path(folder, "inbox"), processes=1
        )
        say("Simulating a fleet and issuing two weeks of forecasts ...")
        with Database(settings.database_url) as database, progress_callback("Issuing") as on_progress:
            station, farm = fill_demo(database, settings, on_progress)
        say("All data is simulated, and is deleted when you stop with Ctrl-C. Try:")
        for path in (
            "",
            "docs",
            f"v1/stations/{station}/quantiles?levels=0.1,0.5,0.9",
            f"v1/stations/{station}/scenarios?method=d-ecc",
            f"v1/stations/{station}/verification",
            f"v1/stations/{station}/model",
            f"v1/stations/{farm}/quantiles?variable=power&updated=true&levels=0.1,0.5,0.9",
            f"v1/portfolios/{PORTFOLIO}/products?resolution=PT1H&over_price=12&under_price=30",
        ):
            say(f"  http://127.0.0.1:{port}/{path}")
        server.serve(settings, "127.0.0.1", port, require_keys=False)


@contextmanager
def _scheduling(database: "Database", settings: "Settings", heartbeat: Path | None = None) -> Iterator[None]:
    from windloom.pipeline.scheduler.jobs import scheduler_running
    from windloom.workers.lifetime import exit_within

    with scheduler_running(database, settings, heartbeat):
        try:
            yield
        finally:
            exit_within(STOP_SECONDS)


@contextmanager
def _until_stopped() -> Iterator[None]:
    """For these commands, Ctrl-C and SIGTERM are the normal end."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with suppress(KeyboardInterrupt):
        yield


def _prepare(database: "Database", *, needs_key: bool) -> None:
    """A server that is down may come back, so that does not stop the start. A wrong file or schema does."""
    from windloom.ingest.scratch import remove_abandoned
    from windloom.store import keys
    from windloom.store.schema import SchemaError

    remove_abandoned()
    try:
        with database.read() as connection:
            if needs_key and all(key.revoked_at for key in keys.list_all(connection)):
                log.warning(
                    "There is no API key yet, so no data is served. Make one: windloom keys create NAME"
                )
    except UnavailableError as error:
        if database.file or isinstance(error, SchemaError):
            raise
        log.error("%s", error)
