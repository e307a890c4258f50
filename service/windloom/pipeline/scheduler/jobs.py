"""The scheduler. It polls, so that no late run, restart or clock change loses a day."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from apscheduler.schedulers.background import BackgroundScheduler

from windloom.errors import WindloomError
from windloom.logs import fields
from windloom.pipeline import webhooks
from windloom.pipeline.scheduler import lateness, polling, retention
from windloom.settings import Settings
from windloom.store import marks
from windloom.store.database import Database

WEBHOOK_POLL_SECONDS = 2

log = logging.getLogger(__name__)


@contextmanager
def scheduler_running(
    database: Database, settings: Settings, heartbeat: Path | None = None
) -> Iterator[None]:
    """On leaving, the batch under way is committed and the rest left to the next start.

    The file `heartbeat` is touched whenever this scheduler has written its sign of life to the database.
    """
    stop, caught_up, first_poll_over = threading.Event(), threading.Event(), threading.Event()
    started = time.monotonic()

    def poll() -> None:
        try:
            if polling.poll(database, settings, stop, time.time(), starting=not caught_up.is_set()):
                caught_up.set()
        finally:
            first_poll_over.set()

    def watch() -> None:
        """Apart from the poll, which a slow feed can hold up for long."""
        with database.write() as connection:
            marks.put(connection, "scheduler_seen_at", str(time.time()))
        if heartbeat:
            heartbeat.touch()
        # What the first poll is about to catch up on is no cause for alarm.
        if first_poll_over.is_set() or time.monotonic() > started + 300:
            lateness.report_late(database, settings, time.time())

    def prune() -> None:
        log.info("Retention applied", extra=fields(**retention.prune(database, settings, time.time())))

    defaults = {"coalesce": True, "max_instances": 1, "misfire_grace_time": None}
    scheduler = BackgroundScheduler(timezone=UTC, job_defaults=defaults)

    def add(job: Callable[[], None], trigger: str, **timing: Any) -> None:
        scheduler.add_job(_logging_errors, trigger, [job], **timing)

    every = settings.schedule.poll_seconds
    add(poll, "interval", seconds=every, next_run_time=datetime.now(UTC))
    add(watch, "interval", seconds=min(every, 30), next_run_time=datetime.now(UTC))
    add(lambda: webhooks.deliver_due(database, settings, stop), "interval", seconds=WEBHOOK_POLL_SECONDS)
    add(prune, "cron", hour=23, minute=17)
    scheduler.start()
    log.info("Scheduler started", extra=fields(run_hours=settings.schedule.run_hours, database=str(database)))
    try:
        yield
    finally:
        stop.set()
        log.info("Scheduler stopping")
        scheduler.shutdown(wait=True)
        log.info("Scheduler stopped")


def _logging_errors(job: Callable[[], None]) -> None:
    try:
        job()
    except WindloomError as error:
        log.error("%s The scheduler will try again.", f"{error}".rstrip(".") + ".")
    except Exception:
        log.exception("A scheduled job failed. The scheduler will try again.")
