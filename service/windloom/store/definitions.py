"""Power curves, planned outages and portfolios, with every version they have had."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from sqlalchemy import Connection, select

from windloom.core.arrays import Floats
from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station
from windloom.store import changes, stations
from windloom.store.connection.bulk import chunks, insert
from windloom.store.tables import definitions
from windloom.times import ALL_TIME
from windloom.trading.availability import Outage
from windloom.trading.meter_outages import with_planned_outages
from windloom.trading.power_curve import PowerCurve

Kind = Literal["power-curve", "availability", "portfolio"]


_CURVE_SPEEDS = np.linspace(0, 50, 501)


@dataclass(frozen=True)
class Definition:
    id: str
    version: int
    valid_from: float
    content: dict[str, Any]


def put(connection: Connection, kind: Kind, name: str, content: dict[str, Any] | None, now: float) -> None:
    """Add a version unless nothing changes. A version without content ends the definition."""
    query = select(definitions).where(definitions.c.kind == kind, definitions.c.id == name)
    last = connection.execute(query.order_by(definitions.c.version.desc()).limit(1)).first()
    if content == (last.content if last else None):
        return
    version, valid_from = (last.version + 1, max(now, last.valid_from)) if last else (1, now)
    row = {"kind": kind, "id": name, "version": version, "valid_from": valid_from, "content": content}
    insert(connection, definitions, [row])
    changes.note(connection, kind, [name])
    if kind != "portfolio" and name in stations.metered(connection):
        stations.add_unseen_changes(connection, {name: 1})  # both go into learnt power


def in_force(
    connection: Connection, kind: Kind, names: Sequence[str] | None, as_of: float | None = None
) -> dict[str, Definition]:
    """The named definitions, or all of a kind, as they stood at `as_of`."""
    query = select(*definitions.c["id", "version", "valid_from", "content"]).where(definitions.c.kind == kind)
    if as_of is not None:
        query = query.where(definitions.c.valid_from <= as_of)
    query = query.order_by(definitions.c.id, definitions.c.version)
    queries = (
        [query] if names is None else [query.where(definitions.c.id.in_(part)) for part in chunks(names)]
    )
    latest = {row.id: row for part in queries for row in connection.execute(part)}
    return {name: Definition(*row) for name, row in latest.items() if row.content is not None}


def with_outages(
    connection: Connection, places: Sequence[Station], measured: Mapping[str, Observations]
) -> dict[str, Observations]:
    """Meter readings that state no availability take it from the planned outages.

    A new plan replaces the whole list, and often leaves out what is over. So the plan in force counts
    first, and each earlier one for the time in which it stood.
    """
    capacities = {place.id: place.capacity_mw for place in places if place.capacity_mw}
    query = select(*definitions.c["id", "valid_from", "content"]).where(definitions.c.kind == "availability")
    found, replaced_at = dict(measured), dict[str, float]()
    for part in chunks(sorted(capacities)):
        rows = connection.execute(
            query.where(definitions.c.id.in_(part)).order_by(definitions.c.version.desc())
        )
        for station, valid_from, content in rows:
            until, since = replaced_at.get(station, ALL_TIME[1]), valid_from
            outages = [Outage(**period) for period in content["periods"]] if content else []
            if station in replaced_at:  # what it said of the time before it was set may have been a mistake
                outages = [o._replace(start=max(o.start, since), end=min(o.end, until)) for o in outages]
            if outages := [outage for outage in outages if outage.start < outage.end]:
                found[station] = with_planned_outages(found[station], outages, capacities[station])
            replaced_at[station] = since
    return found


def curve_tables(connection: Connection, ids: Sequence[str]) -> dict[str, Floats]:
    """The power curves in force, as `StationInputs` takes them. Stations without one are absent."""
    return {
        station: np.stack([_CURVE_SPEEDS, PowerCurve(**definition.content)(_CURVE_SPEEDS)])
        for station, definition in in_force(connection, "power-curve", ids).items()
    }
