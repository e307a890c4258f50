"""How the fleet stands: for `windloom status`, the status route and the metrics."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from windloom.core.data.forecast import Reason, Variable
from windloom.core.data.station import Station
from windloom.pipeline.scheduler.lateness import without_scheduled_run
from windloom.settings import Settings
from windloom.store import cycles, definitions, marks, notifications, stations
from windloom.store.connection.bulk import chunks
from windloom.store.cycles import Cycle
from windloom.store.database import Connection
from windloom.store.inputs import observations, runs
from windloom.store.issued import forecasts
from windloom.store.issued.forecasts import Issue
from windloom.store.issued.packing import unpack
from windloom.times import DAY, iso

State = Literal["fresh", "stale", "none"]


@dataclass(frozen=True)
class StationStatus:
    station: Station
    state: State
    forecast: Issue | None  # of power at a metered farm, else of speed
    newest_run: int | None
    last_observation: int | None
    last_meter_reading: int | None
    has_power_curve: bool
    findings: list[Reason]  # the newest forecasts' reasons and notices, and what has gone wrong since


@dataclass(frozen=True)
class Status:
    now: float
    due_run: int
    counts: dict[State, int]  # of the whole fleet
    stations: list[StationStatus]
    last_cycle: Cycle | None
    scheduler_seen_at: float | None
    undelivered_webhooks: dict[str, int]


def fleet_status(
    connection: Connection, settings: Settings, now: float, limit: int | None = None, offset: int = 0
) -> Status:
    """`limit` and `offset` page the stations, in the order of their ids."""
    places, schedule = stations.page(connection), settings.schedule
    speed, power = forecasts.newest(connection), forecasts.newest(connection, variable="power")
    issues = speed | power
    states: dict[str, State] = {place.id: "none" for place in places}
    for station, issue in issues.items():
        states[station] = "stale" if now >= schedule.stale_from(issue.init_time, issue.timing) else "fresh"
    shown = places[offset:][:limit]
    masts, meters = (
        observations.last_times(connection, now),
        observations.last_times(connection, now, None, "power"),
    )
    findings: dict[str, list[Reason]] = {place.id: [] for place in shown}
    # A farm without a mast has only the raw ensemble for its speed, which is no fault.
    with_mast = [speed[s] for s in findings if s in speed and (s in masts or s not in power)]
    for station, finding in (
        *_of_forecasts(connection, [power[s] for s in findings if s in power], "power"),
        *_of_forecasts(connection, with_mast, "speed"),
        *_of_silent_sensors("mast", masts, now),
        *_of_silent_sensors("meter", meters, now),
        *_of_missed_run(
            without_scheduled_run(connection, speed, schedule.due_run(now)), schedule.due_run(now)
        ),
    ):
        if station in findings and all(finding.code != known.code for known in findings[station]):
            findings[station].append(finding)
    newest_runs, curves = runs.newest(connection), definitions.in_force(connection, "power-curve", None)
    seen_at = marks.get(connection, "scheduler_seen_at")
    return Status(
        now,
        schedule.due_run(now),
        {state: list(states.values()).count(state) for state in ("fresh", "stale", "none")},
        [
            StationStatus(
                place,
                states[place.id],
                issues.get(place.id),
                newest_runs[place.id],
                masts.get(place.id),
                meters.get(place.id),
                place.id in curves,
                findings[place.id],
            )
            for place in shown
        ],
        next(iter(cycles.page(connection, 1)), None),
        float(seen_at) if seen_at else None,
        notifications.undelivered(connection),
    )


def _of_forecasts(
    connection: Connection, issues: Sequence[Issue], variable: Variable
) -> Iterator[tuple[str, Reason]]:
    wanted = [(i.run, i.revision) for i in issues if i.quality != "calibrated" or i.has_notices]
    for part in chunks(wanted, 100):
        for run, content in forecasts.contents(connection, part, variable).items():
            forecast = unpack(content)[0]
            yield from ((run.station, finding) for finding in (*forecast.reasons, *forecast.notices))


def _of_silent_sensors(sensor: str, last_times: dict[str, int], now: float) -> Iterator[tuple[str, Reason]]:
    for station, last in last_times.items():
        if now - last > DAY:
            message = (
                f"The {sensor} has sent nothing since {iso(last)}. Check it, and the delivery of its files."
            )
            yield station, Reason("observations_silent", message, ())


def _of_missed_run(ids: Sequence[str], due: int) -> Iterator[tuple[str, Reason]]:
    message = (
        f"The scheduled run of {iso(due)} never came. A later run is served. Check the source of the runs."
    )
    return ((station, Reason("scheduled_run_missing", message, ())) for station in ids)
