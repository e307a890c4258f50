"""Fetches the configured feeds and stores what they give. One feed's failure does not stop the others."""

import logging
import threading
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from windloom.core.data.ensemble import RunKey
from windloom.core.data.station import Station
from windloom.errors import ConflictError, InputError, UnavailableError, WindloomError
from windloom.ingest.feeds.errors import FeedProblem, RunGoneError, RunNotReadyError
from windloom.ingest.reading import Reading
from windloom.pipeline.cycle.completeness import arrivals
from windloom.pipeline.intake import readings
from windloom.settings import Settings
from windloom.store import stations
from windloom.store.cycles import SourceEvent
from windloom.store.database import Database
from windloom.wording import counted

log = logging.getLogger(__name__)


def fetch_all(
    database: Database, settings: Settings, init_time: int, only: Collection[str], stop: threading.Event
) -> list[SourceEvent]:
    events = []
    for name in settings.feeds:
        places = [s for s in wanted(database, settings, name, init_time) if not only or s.id in only]
        events += fetch_feed(database, settings, name, places, init_time, stop)[0]
    return events


def wanted(database: Database, settings: Settings, name: str, init_time: int) -> list[Station]:
    """The stations that a feed serves, less those that have the whole run already."""
    config = settings.feeds[name]
    with database.read() as connection:
        served = [s for s in stations.page(connection) if config.serves(s.id) and not s.simulated]
        keys = [RunKey(s.id, init_time) for s in served if config.kind == "forecasts"]
        have = {
            run.station for run, arrival in arrivals(connection, settings, keys).items() if arrival.complete
        }
    return [station for station in served if station.id not in have]


def fetch_feed(
    database: Database,
    settings: Settings,
    name: str,
    places: Sequence[Station],
    init_time: int,
    stop: threading.Event,
) -> tuple[list[SourceEvent], set[str]]:
    """What happened, and the stations that the feed need not be asked for again.

    Those do not include stations that got a run: whether it is whole is read from the store each time.
    """
    events: list[SourceEvent] = []
    summaries: list[readings.Summary] = []
    served: set[str] = set()
    settled: set[str] = set()
    if not places or stop.is_set():
        return events, settled
    from windloom.ingest.feeds.fetch import fetch  # brings httpx and the readers

    try:
        parts = fetch(settings.feeds[name], places, init_time, now=time.time(), stop=stop)
        for result in _store_each(database, parts, name):
            if isinstance(result, FeedProblem):
                place = f"Station {result.station!r}: " if result.station else ""
                events.append(SourceEvent("feed", name, "failed", place + result.message))
            else:
                reading, summary = result
                summaries.append(summary)
                served |= {run.station for run in reading.runs} | set(reading.observations)
                settled |= set(reading.observations)
    except UnavailableError:
        raise
    except WindloomError as error:
        settled |= {station.id for station in places if isinstance(error, RunGoneError)}
        not_yet = isinstance(error, RunNotReadyError) or stop.is_set()
        events.append(SourceEvent("feed", name, "waiting" if not_yet else "failed", str(error)))
    except Exception as error:
        log.exception("The feed %s failed", name)
        events.append(SourceEvent("feed", name, "failed", f"Unexpected {type(error).__name__}; see the log."))
    if summaries:
        added, updated = sum(s.added for s in summaries), sum(s.updated for s in summaries)
        what = f"{summaries[0].kind.capitalize()} for {counted(len(served), 'station')}"
        events.append(SourceEvent("feed", name, "stored", f"{what}: {added:,} added, {updated:,} updated."))
    return events, settled


def _store_each(
    database: Database, parts: Iterable[Reading | FeedProblem], name: str
) -> Iterator[tuple[Reading, readings.Summary] | FeedProblem]:
    """A reading is stored whole or not at all, so one that is refused is tried again station by station."""
    for part in parts:
        if isinstance(part, FeedProblem):
            yield part
            continue
        try:
            yield part, readings.store(database, part, f"The feed {name}")
        except (ConflictError, InputError) as error:
            if len(part.runs) > 1:
                yield from _store_each(database, (replace(part, runs=[run]) for run in part.runs), name)
            else:
                yield FeedProblem(str(error))
