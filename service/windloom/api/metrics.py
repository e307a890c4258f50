"""Prometheus metrics. All are gauges read from the database, so they survive restarts and replicas agree."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import get_args

from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from windloom.core.data.forecast import Quality, Variable
from windloom.pipeline.live_scores.comparison import crps_skill
from windloom.pipeline.status import Status, fleet_status
from windloom.settings import Settings
from windloom.store import cycles
from windloom.store.cycles import Cycle, OutcomeName
from windloom.store.database import Database
from windloom.store.issued import scores
from windloom.store.issued.scores import RunScores
from windloom.times import DAY

SKILL_DAYS = 14
# Skill reads two weeks of scores for the whole fleet, and moves slowly.
SKILL_REFRESH_SECONDS = 600


class _Snapshot(Collector):
    def __init__(self, metrics: Iterable[Metric]) -> None:
        self.metrics = list(metrics)

    def collect(self) -> Iterable[Metric]:
        return self.metrics


def render_metrics(database: Database, settings: Settings, now: float) -> bytes:
    with database.read() as connection:
        status = fleet_status(connection, settings, now)
        recent = cycles.page(connection, None, since=now - DAY)
    last_cycle = status.last_cycle and (status.last_cycle.id, status.last_cycle.status)
    skill = _skill(database, int(now // SKILL_REFRESH_SECONDS), last_cycle)
    skill_gauge = _gauge("crps_skill", f"1 - CRPS / raw CRPS over {SKILL_DAYS} days.", "station", skill)
    return generate_latest(
        _Snapshot([*_freshness(status), *_activity(status, recent, settings), skill_gauge])
    )


def _gauge(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    gauge = GaugeMetricFamily(f"windloom_{name}", meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge


def _single(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"windloom_{name}", meaning, value)


def _freshness(status: Status) -> Iterator[Metric]:
    issued = {item.station.id: item.forecast for item in status.stations if item.forecast}
    ages = {station: status.now - issue.init_time for station, issue in issued.items()}
    yield _gauge("forecast_age_seconds", "Time since the start of the newest issued run.", "station", ages)
    ages = {
        item.station.id: status.now - item.last_observation
        for item in status.stations
        if item.last_observation
    }
    yield _gauge("observation_age_seconds", "Time since the last observation.", "station", ages)
    ages = {i.station.id: status.now - i.last_meter_reading for i in status.stations if i.last_meter_reading}
    yield _gauge("meter_age_seconds", "Time since the last meter reading.", "station", ages)
    findings = GaugeMetricFamily(
        "windloom_findings", "1 for each current reason or notice.", labels=["station", "code"]
    )
    for item in status.stations:
        for finding in item.findings:
            findings.add_metric([item.station.id, finding.code], 1)
    yield findings
    states = {str(state): count for state, count in status.counts.items()}
    yield _gauge("stations", "Stations by the state of their newest forecast.", "state", states)
    qualities = Counter(issue.quality for issue in issued.values())
    yield _gauge(
        "forecasts", "Newest forecasts by quality.", "quality", {q: qualities[q] for q in get_args(Quality)}
    )


def _activity(status: Status, recent: list[Cycle], settings: Settings) -> Iterator[Metric]:
    last = next((cycle for cycle in [*recent, status.last_cycle] if cycle and cycle.finished_at), None)
    if last and last.finished_at:
        seconds = last.finished_at - last.started_at
        yield _single("cycle_duration_seconds", "Of the last cycle that ended.", seconds)
        yield _single("cycle_finished_timestamp_seconds", "When it ended.", last.finished_at)
    if seen_at := status.scheduler_seen_at:
        yield _single("scheduler_seen_timestamp_seconds", "Any scheduler's last sign of life.", seen_at)
    statuses = Counter(cycle.status for cycle in recent)
    yield _gauge(
        "cycles_24h", "Cycles of the last day.", "status", {s: statuses[s] for s in get_args(cycles.Status)}
    )
    outcomes = {name: sum(cycle.counts.get(name, 0) for cycle in recent) for name in get_args(OutcomeName)}
    yield _gauge("outcomes_24h", "Station outcomes of the last day.", "outcome", outcomes)
    trouble = [
        event for cycle in recent for event in cycle.sources if event.result in ("failed", "set-aside")
    ]
    feeds = Counter(event.name for event in trouble if event.kind == "feed")
    yield _gauge(
        "feed_failures_24h",
        "Feed failures of the last day.",
        "feed",
        dict.fromkeys(settings.feeds, 0) | feeds,
    )
    yield _single("inbox_failures_24h", "Inbox files refused in the last day.", len(trouble) - feeds.total())
    waiting = dict.fromkeys(settings.webhooks, 0) | status.undelivered_webhooks
    yield _gauge("webhooks_waiting", "Messages not delivered yet.", "webhook", waiting)


@lru_cache(1)
def _skill(database: Database, slot: int, _last_cycle: object) -> dict[str, float]:
    now = (slot + 1) * SKILL_REFRESH_SECONDS
    by_station: dict[str, list[RunScores]] = {}
    with database.read() as connection:
        for variable in get_args(Variable):  # power comes last, and stands for a station that has both
            rows = scores.between(connection, None, now - SKILL_DAYS * DAY, now, variable)
            by_station |= {row.station_id: [] for row in rows}
            for row in rows:
                by_station[row.station_id].append(row)
    return {station: skill for station, rows in by_station.items() if (skill := crps_skill(rows)) is not None}
