"""The scheduler. It polls, so that no late run, restart or clock change loses a day.

Each job is a thread that waits on the monotonic clock. Scheduling libraries aim at times of day instead,
and so stand still for as long as the clock is stepped back.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from windloom.errors import WindloomError
from windloom.logs import fields
from windloom.pipeline import webhooks
from windloom.pipeline.live_scores import refresh
from windloom.pipeline.scheduler import lateness, polling, retention
from windloom.settings import Settings
from windloom.store import marks
from windloom.store.database import Database
from windloom.times import MINUTE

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
        """Apart from the poll, which a large cycle can hold up for long."""
        with database.write() as connection:
            marks.put(connection, "scheduler_seen_at", str(time.time()))
        if heartbeat:
            heartbeat.touch()
        # What the first poll is about to catch up on is no cause for alarm.
        if first_poll_over.is_set() or time.monotonic() > started + 300:
            lateness.report_late(database, settings, time.time())

    every = settings.schedule.poll_seconds
    jobs: list[tuple[Callable[[], None], float]] = [
        (poll, every),
        (watch, min(every, 30)),
        (lambda: refresh.score_due(database, settings, stop), every),
        (lambda: webhooks.deliver_due(database, settings, stop), WEBHOOK_POLL_SECONDS),
        (lambda: retention.prune_daily(database, settings, time.time()), 10 * MINUTE),
    ]
    threads = [threading.Thread(target=_repeat, args=(*job, stop), name="scheduler") for job in jobs]
    for thread in threads:
        thread.start()
    log.info("Scheduler started", extra=fields(run_hours=settings.schedule.run_hours, database=str(database)))
    try:
        yield
    finally:
        stop.set()
        log.info("Scheduler stopping")
        for thread in threads:
            thread.join()
        log.info("Scheduler stopped")


def _repeat(job: Callable[[], None], seconds: float, stop: threading.Event) -> None:
    while not stop.is_set():
        try:
            job()
        except WindloomError as error:
            log.error("%s The scheduler will try again.", f"{error}".rstrip(".") + ".")
        except Exception:
            log.exception("A scheduled job failed. The scheduler will try again.")
        stop.wait(seconds)
