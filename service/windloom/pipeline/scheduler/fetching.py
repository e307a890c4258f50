"""The scheduler's asking of feeds: a job for each, outside the cycle lock, so a slow one holds up no other.

All its state is in the database, so any replica can take it. What came of it waits there for the next cycle.
"""

import threading
from collections.abc import Collection, Sequence
from dataclasses import astuple
from typing import Any

import orjson

from windloom.core.data.ensemble import RunKey
from windloom.core.data.station import Station
from windloom.pipeline.clock import elapsed
from windloom.pipeline.intake.feed_needs import own_schedule, served, starts_for
from windloom.pipeline.intake.feeds import fetch_feed
from windloom.pipeline.turns import turn
from windloom.settings import Settings
from windloom.store import marks
from windloom.store.cycles import SourceEvent
from windloom.store.database import Connection, Database
from windloom.store.inputs import runs
from windloom.times import HOUR, MINUTE

# How long a run is held for fresh observations. If they take longer, they lead to a second revision.
OBSERVATION_WAIT_SECONDS = 2 * MINUTE
_MOST_EVENTS = 5000


def ask_feed(database: Database, settings: Settings, name: str, stop: threading.Event, now: float) -> bool:
    """Fetch what is due from one feed. True if a cycle has something to record or to issue."""
    config, schedule = settings.feeds[name], settings.schedule
    with turn(database, "feed", name) as held:
        if not held:
            return False
        with database.read() as connection:
            places, state = served(connection, config), _get(connection, f"feed:{name}")
            newest = runs.newest(connection, now) if config.kind == "observations" else {}
        awaited = _awaited(settings, name, now)
        by_run = {key: value for key, value in state.get("runs", {}).items() if int(key) in awaited}
        # Observations are fetched again when a station's run has arrived, so that they reach its start.
        refreshed = {place.id: newest[place.id] for place in places if newest.get(place.id)}
        again = {station for station, _ in refreshed.items() - state.get("refreshed", {}).items()}
        eventful = False
        for start, deadline in awaited.items():
            history = by_run.setdefault(str(start), {"asked_at": 0, "asked": [], "settled": []})
            retry = now <= deadline and elapsed(history["asked_at"], schedule.retry_minutes * MINUTE, now)
            due = _due(places, history, again, retry)
            fetched = fetch_feed(database, name, config, due, start, stop)
            if not fetched.asked:
                continue
            history["asked_at"] = now
            history["asked"] = sorted({*history["asked"], *(place.id for place in due)})
            history["settled"] = sorted({*history["settled"], *fetched.settled})
            with database.write() as connection:
                _queue(connection, name, events := fetched.events())
                if not stop.is_set():
                    _put(connection, f"feed:{name}", {"runs": by_run, "refreshed": refreshed})
            eventful |= any(event.result != "waiting" for event in events)
    return eventful


def queued_events(connection: Connection) -> list[SourceEvent]:
    return [SourceEvent(*event) for event in _get(connection, "feed_events").get("events", ())]


def take_events(connection: Connection) -> list[SourceEvent]:
    """Call it in the transaction that records them."""
    if events := queued_events(connection):
        _put(connection, "feed_events", {})
    return events


def awaiting_observations(
    connection: Connection, settings: Settings, arrived: Collection[RunKey]
) -> set[RunKey]:
    """Those of these newest runs since whose arrival an observation feed has not been asked."""
    waiting = set()
    for name, config in settings.feeds.items():
        if config.kind == "observations" and arrived:
            refreshed = _get(connection, f"feed:{name}").get("refreshed", {})
            fed = {station.id for station in served(connection, config)}
            waiting |= {r for r in arrived if r.station in fed and refreshed.get(r.station, 0) < r.init_time}
    return waiting


def _awaited(settings: Settings, name: str, now: float) -> dict[int, float]:
    """The starts to ask for, each with its deadline. A run may be published after the next has begun."""
    config, schedule = settings.feeds[name], settings.schedule
    counted_from = {schedule.current_run(now): schedule.current_run(now)}
    if config.kind == "forecasts":
        counted_from = {start: start for start in own_schedule(schedule, config).awaited_runs(now)}
        counted_from |= starts_for(schedule, config, schedule.awaited_runs(now))
    return {start: counted_from[start] + schedule.deadline_hours * HOUR for start in sorted(counted_from)}


def _due(places: Sequence[Station], history: dict[str, Any], again: set[str], retry: bool) -> list[Station]:
    """A station is asked for once per run in any case, then at intervals until it is settled."""
    passed_over = set(history["settled"] if retry else history["asked"]) - again
    return [place for place in places if place.id not in passed_over]


def _queue(connection: Connection, name: str, events: list[SourceEvent]) -> None:
    """Of a feed's waiting, only the latest word is kept."""
    earlier = [e for e in queued_events(connection) if (e.name, e.result) != (name, "waiting")]
    _put(connection, "feed_events", {"events": [astuple(e) for e in (earlier + events)[-_MOST_EVENTS:]]})


def _get(connection: Connection, mark: str) -> dict[str, Any]:
    value: dict[str, Any] = orjson.loads(marks.get(connection, mark) or "{}")
    return value


def _put(connection: Connection, mark: str, value: dict[str, Any]) -> None:
    marks.put(connection, mark, orjson.dumps(value).decode())
