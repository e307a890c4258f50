"""Finds the issued forecasts that a request means, and says whether they are stale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from windloom.core.arrays import Integers
from windloom.core.data.ensemble import lead_seconds
from windloom.core.data.forecast import Forecast
from windloom.errors import ConflictError, NotFoundError
from windloom.settings import Schedule
from windloom.store import definitions, stations
from windloom.store.database import Connection
from windloom.store.issued import forecasts
from windloom.store.issued.forecasts import Issue
from windloom.store.issued.packing import unpack
from windloom.times import iso
from windloom.trading.power_curve import PowerCurve
from windloom.wording import list_ids


@dataclass(frozen=True)
class Moment:
    """Which run, as known when. `now` is the time of the request."""

    now: float
    init_time: int | None = None
    as_of: float | None = None

    def __str__(self) -> str:
        run = "" if self.init_time is None else f" for the run of {iso(self.init_time)}"
        return run + ("" if self.as_of is None else f" as of {iso(self.as_of)}")


@dataclass(frozen=True, eq=False)
class Answer:
    issue: Issue
    content: bytes
    stale: bool
    holds_until: float  # after this, the same request gets `stale` the other way

    @cached_property
    def _unpacked(self) -> tuple[Forecast, dict[str, Any]]:
        return unpack(self.content)

    @property
    def forecast(self) -> Forecast:
        return self._unpacked[0]

    @property
    def settings(self) -> dict[str, Any]:
        return self._unpacked[1]

    @cached_property
    def valid_times(self) -> Integers:
        return self.issue.init_time + lead_seconds(self.forecast.lead_hours)


def find_one(connection: Connection, schedule: Schedule, station: str, moment: Moment) -> Answer:
    found = forecasts.find(connection, station, moment.init_time, moment.as_of)
    if found is None:
        stations.require(connection, [station])
        raise NotFoundError(none_issued([station], moment))
    issue, content = found
    newest = (
        issue if moment.init_time is None else forecasts.newest(connection, [station], moment.as_of)[station]
    )
    return _answer(schedule, moment, issue, content, newest)


def find_many(
    connection: Connection, schedule: Schedule, ids: Sequence[str], moment: Moment
) -> dict[str, Answer]:
    """Stations without a forecast are absent."""
    newest = forecasts.newest(connection, ids, moment.as_of)
    issues = list(newest.values())
    if moment.init_time is not None:
        issues = list(
            forecasts.revisions(connection, ids, moment.init_time, moment.init_time, moment.as_of).values()
        )
    contents = forecasts.contents(connection, [(issue.run, issue.revision) for issue in issues])
    return {i.station_id: _answer(schedule, moment, i, contents[i.run], newest[i.station_id]) for i in issues}


def find_together(
    connection: Connection, schedule: Schedule, ids: Sequence[str], moment: Moment
) -> tuple[list[Answer], list[str]]:
    """One run at all stations: the one asked for, or the newest that all have.

    Also gives the stations that stand in the way of a newer run.
    """
    behind: list[str] = []
    init_time = moment.init_time
    if init_time is None:
        newest = forecasts.newest(connection, ids, moment.as_of)
        init_time = max((issue.init_time for issue in newest.values()), default=None)
        behind = [s for s in ids if s not in newest or newest[s].init_time != init_time]
        while len(newest) == len(ids) and len(starts := {issue.init_time for issue in newest.values()}) > 1:
            newest = forecasts.newest(connection, ids, moment.as_of, until=min(starts))
        if len(newest) == len(ids):
            init_time = newest[ids[0]].init_time
    moment = Moment(moment.now, init_time, moment.as_of)
    answers = find_many(connection, schedule, ids, moment)
    if lacking := [station for station in ids if station not in answers]:
        raise (ConflictError if answers else NotFoundError)(none_issued(lacking, moment))
    return [answers[station] for station in ids], behind


def none_issued(ids: Sequence[str], moment: Moment) -> str:
    return f"No forecast has been issued at station {list_ids(ids, len(ids))}{moment}."


def power_curves(connection: Connection, ids: Sequence[str], as_of: float | None) -> dict[str, PowerCurve]:
    """The curves in force at `as_of`. Stations without one are absent."""
    found = definitions.in_force(connection, "power-curve", ids, as_of)
    return {station: PowerCurve(**definition.content) for station, definition in found.items()}


def require_power_curves(connection: Connection, ids: Sequence[str], as_of: float | None) -> list[PowerCurve]:
    curves = power_curves(connection, ids, as_of)
    if lacking := [station for station in ids if station not in curves]:
        raise ConflictError(no_power_curve(lacking, as_of))
    return [curves[station] for station in ids]


def no_power_curve(ids: Sequence[str], as_of: float | None) -> str:
    names = list_ids(ids, len(ids))
    if as_of is not None:
        return f"Station {names} had no power curve at {iso(as_of)}."
    return f"Station {names} has no power curve. Set one with PUT /v1/stations/{{id}}/power-curve."


def _answer(schedule: Schedule, moment: Moment, issue: Issue, content: bytes, newest: Issue) -> Answer:
    stale_from = schedule.stale_from(issue.init_time)
    asked_for = moment.now if moment.as_of is None else min(moment.now, moment.as_of)
    stale = asked_for >= stale_from or newest.init_time > issue.init_time
    return Answer(issue, content, stale, stale_from if moment.now < stale_from else math.inf)
