"""All feeds at once, for a cycle that a command or a request has asked for."""

import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Self

from windloom.core.data.station import Station
from windloom.ingest.feeds.config import FeedConfig
from windloom.pipeline.intake.feed_needs import own_schedule, served, starts_for
from windloom.pipeline.intake.feeds import fetch_feed
from windloom.pipeline.turns import turn
from windloom.settings import Settings
from windloom.store.cycles import SourceEvent
from windloom.store.database import Database

# A feed that takes longer is slow: what does not depend on it goes ahead.
PATIENCE_SECONDS = 5.0
_POLL_SECONDS = 0.1


class FeedsUnderWay:
    """Starts the downloads on entry, and ends those that are left on exit."""

    def __init__(
        self,
        database: Database,
        settings: Settings,
        feeds: Mapping[str, FeedConfig],
        init_time: int | None,
        only: Sequence[str],
        stop: threading.Event,
    ) -> None:
        self._database, self._schedule, self._feeds = database, settings.schedule, feeds
        self._init_time, self._only = init_time, only
        self._stop, self._cancel = stop, threading.Event()
        self._pool = ThreadPoolExecutor(len(feeds) or 1, "feed")
        self._jobs: dict[Future[list[SourceEvent]], list[Station]] = {}

    def __enter__(self) -> Self:
        with self._database.read() as connection:
            places = {name: served(connection, feed, self._only) for name, feed in self._feeds.items()}
        for name, own in places.items():
            # A station's first model becomes its main one, so there the feeds go in their order.
            new = {place for place in own if place.main_nwp is None}
            before = [job for job, other in self._jobs.items() if not new.isdisjoint(other)]
            self._jobs[self._pool.submit(self._fetch, name, own, before)] = own
        return self

    def __exit__(self, *_error: object) -> None:
        self._cancel.set()
        self._pool.shutdown()

    def awaited_stations(self) -> set[str]:
        """Those of the feeds that have not ended."""
        return {place.id for job, places in self._jobs.items() if not job.done() for place in places}

    def new_events(self) -> list[SourceEvent]:
        """Of the feeds that have ended since the last call."""
        ended = [job for job, places in self._jobs.items() if job.done() or not places]
        self._jobs = {job: places for job, places in self._jobs.items() if job not in ended}
        return [event for job in ended for event in job.result()]

    def wait_briefly(self) -> None:
        give_up = time.monotonic() + PATIENCE_SECONDS
        while self.awaited_stations() and time.monotonic() < give_up:
            self._wait()

    def wait_for_fewer(self, awaited: set[str]) -> None:
        """Until one of these stations has heard from all its feeds."""
        while awaited and self.awaited_stations() >= awaited:
            self._wait()

    def _wait(self) -> None:
        if self._stop.is_set():
            self._cancel.set()
        wait([job for job in self._jobs if not job.done()], _POLL_SECONDS, FIRST_COMPLETED)

    def _fetch(
        self, name: str, places: list[Station], before: list[Future[list[SourceEvent]]]
    ) -> list[SourceEvent]:
        config, schedule, now = self._feeds[name], self._schedule, time.time()
        starts = set(starts_for(schedule, config, [self._init_time or schedule.current_run(now)]))
        if self._init_time is None:
            starts.add(own_schedule(schedule, config).current_run(now))
        if config.kind == "forecasts":
            wait(before, PATIENCE_SECONDS)
        while places and not self._cancel.is_set():
            with turn(self._database, "feed", name, wait=1) as held:  # a scheduler may be at it
                if held:
                    fetched = [
                        fetch_feed(self._database, name, config, places, s, self._cancel)
                        for s in sorted(starts)
                    ]
                    return [event for each in fetched for event in each.events()]
        return []
