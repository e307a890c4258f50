"""Fetches a feed and stores what it gives. One station's trouble does not stop the others."""

import logging
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from windloom.core.data.station import Station
from windloom.errors import ConflictError, InputError, UnavailableError, WindloomError
from windloom.ingest.feeds.config import FeedConfig
from windloom.ingest.feeds.errors import FeedProblem, RunGoneError, RunNotReadyError
from windloom.ingest.reading import Reading
from windloom.pipeline.intake import readings
from windloom.pipeline.intake.feed_needs import lacking
from windloom.store.cycles import SourceEvent
from windloom.store.database import Database
from windloom.wording import counted

if TYPE_CHECKING:
    from windloom.ingest.feeds.session import Traffic

log = logging.getLogger(__name__)


@dataclass
class Fetched:
    """What came of asking one feed for one run."""

    name: str
    asked: list[Station]
    summaries: list[readings.Summary] = field(default_factory=list)
    served: set[str] = field(default_factory=set)
    problems: list[FeedProblem] = field(default_factory=list)
    error: WindloomError | None = None  # what ended the fetch early

    @property
    def stored(self) -> str | None:
        if not self.summaries:
            return None
        added, updated = sum(s.added for s in self.summaries), sum(s.updated for s in self.summaries)
        what = f"{self.summaries[0].kind.capitalize()} for {counted(len(self.served), 'station')}"
        return f"{what}: {added:,} added, {updated:,} updated."

    @property
    def settled(self) -> set[str]:
        """Stations not to ask for again. Not those that got a run: the store tells whether it is whole."""
        if isinstance(self.error, RunGoneError):
            return {station.id for station in self.asked}
        return self.served if self.summaries and self.summaries[0].kind == "observations" else set()

    def events(self) -> list[SourceEvent]:
        events = [SourceEvent("feed", self.name, "failed", str(problem)) for problem in self.problems]
        if self.error:
            waiting = isinstance(self.error, RunNotReadyError)
            events.append(SourceEvent("feed", self.name, "waiting" if waiting else "failed", str(self.error)))
        if self.stored:
            events.append(SourceEvent("feed", self.name, "stored", self.stored))
        return events


def fetch_feed(
    database: Database,
    name: str,
    config: FeedConfig,
    places: Sequence[Station],
    init_time: int,
    stop: threading.Event,
    traffic: "Traffic | None" = None,
) -> Fetched:
    """Fetch what these stations lack of a run."""
    with database.read() as connection:
        places, missing = lacking(connection, config, places, init_time)
    fetched = Fetched(name, places)
    if not places or stop.is_set():
        return fetched
    from windloom.ingest.feeds.fetch import fetch  # brings httpx and the readers

    try:
        parts = fetch(config, places, init_time, now=time.time(), stop=stop, missing=missing, traffic=traffic)
        _store_each(database, parts, fetched)
    except UnavailableError:
        raise
    except WindloomError as error:
        fetched.error = RunNotReadyError(str(error)) if stop.is_set() else error
    except Exception as error:
        log.exception("The feed %s failed", name)
        fetched.error = WindloomError(f"Unexpected {type(error).__name__}; see the log.")
    return fetched


def _store_each(database: Database, parts: Iterable[Reading | FeedProblem], fetched: Fetched) -> None:
    """A reading is stored whole or not at all, so one that is refused is tried again station by station."""
    for part in parts:
        if isinstance(part, FeedProblem):
            fetched.problems.append(part)
            continue
        ids = {run.station for run in part.runs} | set(part.observations)
        try:
            fetched.summaries.append(readings.store(database, part, f"The feed {fetched.name}"))
            fetched.served |= ids
        except (ConflictError, InputError) as error:
            if len(ids) > 1 and part.runs:
                _store_each(database, _by_station(part, sorted(ids)), fetched)
            else:
                fetched.problems.append(FeedProblem(str(error)))


def _by_station(reading: Reading, ids: list[str]) -> Iterator[Reading]:
    for station in ids:
        yield replace(reading, runs=[run for run in reading.runs if run.station == station])
