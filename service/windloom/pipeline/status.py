"""How the fleet stands: for `windloom status`, the status route and the metrics."""

from dataclasses import dataclass
from typing import Literal

from windloom.core.data.station import Station
from windloom.settings import Settings
from windloom.store import cycles, definitions, marks, notifications, stations
from windloom.store.cycles import Cycle
from windloom.store.database import Connection
from windloom.store.inputs import observations, runs
from windloom.store.issued import forecasts
from windloom.store.issued.forecasts import Issue

State = Literal["fresh", "stale", "none"]


@dataclass(frozen=True)
class StationStatus:
    station: Station
    state: State
    forecast: Issue | None
    newest_run: int | None
    last_observation: int | None
    has_power_curve: bool


@dataclass(frozen=True)
class Status:
    now: float
    due_run: int
    stations: list[StationStatus]
    last_cycle: Cycle | None
    scheduler_seen_at: float | None
    undelivered_webhooks: dict[str, int]

    def count(self, state: State) -> int:
        return sum(station.state == state for station in self.stations)


def fleet_status(connection: Connection, settings: Settings, now: float) -> Status:
    issues, newest_runs = forecasts.newest(connection), runs.newest(connection)
    observed = observations.last_times(connection, now)
    curves = definitions.in_force(connection, "power-curve", None)
    items = []
    for station in stations.page(connection):
        issue = issues.get(station.id)
        state: State = "none"
        if issue:
            state = "stale" if now >= settings.schedule.stale_from(issue.init_time) else "fresh"
        inputs = newest_runs[station.id], observed.get(station.id)
        items.append(StationStatus(station, state, issue, *inputs, station.id in curves))
    seen_at = marks.get(connection, "scheduler_seen_at")
    return Status(
        now,
        settings.schedule.due_run(now),
        items,
        next(iter(cycles.page(connection, 1)), None),
        float(seen_at) if seen_at else None,
        notifications.undelivered(connection),
    )
