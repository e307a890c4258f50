"""Fills the store with a feed's past runs. The store itself says how far that has come, so it can resume."""

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.feeds.archives.config import ArchiveFeed
from windloom.ingest.feeds.config import FeedConfig, ForecastFeed
from windloom.ingest.feeds.errors import FeedError, FeedProblem, RunGoneError, RunNotReadyError
from windloom.ingest.feeds.fetch import download_size
from windloom.ingest.feeds.request import unserved
from windloom.ingest.feeds.session import Traffic
from windloom.pipeline.intake.feed_needs import lacking, own_schedule, served, whole_run
from windloom.pipeline.intake.feeds import Fetched, fetch_feed
from windloom.settings import Settings
from windloom.store.database import Database
from windloom.times import DAY, HOUR

MAX_FAILED_RUNS_IN_A_ROW = 3


@dataclass(frozen=True)
class HistoryRequest:
    since: float
    until: float
    stations: Sequence[str] = ()
    members: int | None = None
    lead_step_hours: int | None = None


@dataclass
class HistoryPlan:
    name: str
    config: FeedConfig  # cut down as requested
    stations: list[Station]
    unserved: list[FeedProblem] = field(default_factory=list)
    starts: list[int] = field(default_factory=list)  # newest first, as those train best
    already_stored: int = 0
    size: float = 0  # bytes to download, roughly


def keeps_history(config: FeedConfig) -> bool:
    return not isinstance(config, ForecastFeed) or config.history_from is not None


def plan_history(
    database: Database, settings: Settings, name: str, request: HistoryRequest, now: float
) -> HistoryPlan:
    config = _cut_down(name, settings.feeds[name], request, now)
    with database.read() as connection:
        plan = HistoryPlan(name, config, served(connection, config, request.stations))
    if not isinstance(config, ForecastFeed):
        plan.starts = [int(now)] if plan.stations else []
        plan.size = download_size(config, plan.stations, int(now), now=now)
        return plan
    plan.unserved = [problem for place in plan.stations if (problem := unserved(config, place))]
    plan.stations = [place for place in plan.stations if not unserved(config, place)]
    hours = set(own_schedule(settings.schedule, config).run_hours)
    first, last = max(request.since, config.history_from or 0), min(request.until, now)
    whole_runs, cells = 0.0, len(whole_run(config, plan.stations))
    for start in range(int(last // HOUR) * HOUR, math.ceil(first) - 1, -HOUR):
        if start % DAY // HOUR in hours and plan.stations:
            with database.read() as connection:
                places, missing = lacking(connection, config, plan.stations, start)
            plan.starts += [start] * bool(places)
            plan.already_stored += not places
            by_field = isinstance(config, ArchiveFeed)
            whole_runs += len(missing) / cells if by_field else len(places) / len(plan.stations)
    if plan.starts:
        sample = plan.starts[len(plan.starts) // 2]
        plan.size = whole_runs * download_size(config, plan.stations, sample, now=now)
    return plan


def fetch_history(database: Database, plan: HistoryPlan, traffic: Traffic) -> Iterator[tuple[int, Fetched]]:
    """Store the runs one by one. Raises FeedError once the server keeps failing."""
    places, failures = plan.stations, 0
    for start in plan.starts:
        fetched = fetch_feed(database, plan.name, plan.config, places, start, threading.Event(), traffic)
        yield start, fetched
        hopeless = {problem.station for problem in fetched.problems if problem.kind == "unserved"}
        if not (places := [place for place in places if place.id not in hopeless]):
            return
        broken = fetched.error is not None and not is_absent(fetched)
        if (failures := failures + 1 if broken else 0) >= MAX_FAILED_RUNS_IN_A_ROW:
            raise FeedError(f"Stopped after {failures} failed runs in a row. To skip them, use --until.")


def is_absent(fetched: Fetched) -> bool:
    return isinstance(fetched.error, RunGoneError | RunNotReadyError)


def has_failed(fetched: Fetched) -> bool:
    """What the provider does not have is no failure."""
    broken = fetched.error is not None and not is_absent(fetched)
    return broken or any(problem.kind != "gap" for problem in fetched.problems)


def _cut_down(name: str, config: FeedConfig, request: HistoryRequest, now: float) -> FeedConfig:
    if not isinstance(config, ForecastFeed):
        return config.model_copy(update={"days": (now - request.since) / DAY})
    step = request.lead_step_hours or config.lead_step_hours
    if step % config.lead_step_hours:
        raise InputError(
            f"--lead-step must be a multiple of {config.lead_step_hours}, the hours between the leads of "
            f"the feed {name}."
        )
    members = config.members if request.members is None else len(config.member_numbers[: request.members])
    return config.model_copy(update={"members": members, "lead_step_hours": step})
