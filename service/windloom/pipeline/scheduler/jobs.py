"""The scheduler. It polls, so that no late run, restart or clock change loses a day.

Each job is a thread that waits on the monotonic clock. Scheduling libraries aim at times of day instead,
and so stand still for as long as the clock is stepped back.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from windloom.errors import WindloomError
from windloom.logs import fields
from windloom.pipeline import webhooks
from windloom.pipeline.live_scores import refresh
from windloom.pipeline.scheduler import fetching, lateness, polling, retention
from windloom.settings import Settings
from windloom.store import marks
from windloom.store.database import Database
from windloom.times import MINUTE

WEBHOOK_POLL_SECONDS = 2

log = logging.getLogger(__name__)


@dataclass
class _Job:
    work: Callable[[], object]
    pause_seconds: float
    wake: threading.Event = field(default_factory=threading.Event)  # cuts the pause short

    def repeat(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                self.work()
            except WindloomError as error:
                log.error("%s The scheduler will try again.", f"{error}".rstrip(".") + ".")
            except Exception:
                log.exception("A scheduled job failed. The scheduler will try again.")
            self.wake.wait(self.pause_seconds)
            self.wake.clear()


@contextmanager
def scheduler_running(
    database: Database, settings: Settings, heartbeat: Path | None = None
) -> Iterator[None]:
    """On leaving, the batch under way is committed and the rest left to the next start.

    The file `heartbeat` is touched whenever this scheduler has written its sign of life to the database.
    """
    stop = threading.Event()
    jobs = _jobs(database, settings, heartbeat, stop)
    threads = [threading.Thread(target=job.repeat, args=(stop,), name="scheduler") for job in jobs]
    for thread in threads:
        thread.start()
    log.info("Scheduler started", extra=fields(run_hours=settings.schedule.run_hours, database=str(database)))
    try:
        yield
    finally:
        stop.set()
        log.info("Scheduler stopping")
        for job in jobs:
            job.wake.set()
        for thread in threads:
            thread.join()
        log.info("Scheduler stopped")


def _jobs(
    database: Database, settings: Settings, heartbeat: Path | None, stop: threading.Event
) -> list[_Job]:
    caught_up, first_poll_over = threading.Event(), threading.Event()
    started, unasked = time.monotonic(), set(settings.feeds)

    def poll() -> None:
        asked, starting = not unasked, not caught_up.is_set()
        try:
            if polling.poll(database, settings, stop, time.time(), starting=starting, feeds_asked=asked):
                caught_up.set()
        finally:
            if asked:
                first_poll_over.set()

    def ask(name: str) -> None:
        try:
            eventful = fetching.ask_feed(database, settings, name, stop, time.time())
        finally:
            unasked.discard(name)
        if eventful:
            # A new run calls for fresh observations, and either for a cycle.
            for job in (cycle, *(observers if settings.feeds[name].kind == "forecasts" else ())):
                job.wake.set()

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
    cycle, feeds = _Job(poll, every), {name: _Job(partial(ask, name), every) for name in settings.feeds}
    observers = [job for name, job in feeds.items() if settings.feeds[name].kind == "observations"]
    deliver = partial(webhooks.deliver, database, settings, stop)
    return [
        *feeds.values(),
        cycle,
        _Job(watch, min(every, 30)),
        _Job(lambda: refresh.score_due(database, settings, stop), every),
        *(_Job(partial(deliver, name), WEBHOOK_POLL_SECONDS) for name in settings.webhooks),
        _Job(lambda: retention.prune_daily(database, settings, time.time()), 10 * MINUTE),
    ]
