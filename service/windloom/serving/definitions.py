"""Portfolios, power curves and planned outages: the version in force, and setting a new one."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from windloom.errors import InputError, NotFoundError
from windloom.serving.lookup.refusals import no_power_curve
from windloom.store import definitions, stations
from windloom.store.database import Connection
from windloom.store.definitions import Definition
from windloom.store.issued import forecasts
from windloom.store.issued.packing import unpack
from windloom.times import iso
from windloom.trading.availability import Outage
from windloom.trading.power_curve import PowerCurve
from windloom.wording import list_ids

# A curve may be net of losses, and a meter may not have reached its farm's capacity yet.
_ABOVE_KNOWN_POWER = 1.5


def require_portfolio(connection: Connection, portfolio: str, as_of: float | None = None) -> Definition:
    found = definitions.in_force(connection, "portfolio", [portfolio], as_of)
    if not found:
        when = "" if as_of is None else f" as of {iso(as_of)}"
        raise NotFoundError(f"There is no portfolio {portfolio!r}{when}.")
    return found[portfolio]


def set_portfolio(
    connection: Connection, portfolio: str, name: str | None, ids: Sequence[str], now: float
) -> Definition:
    known = stations.find(connection, ids)
    if unknown := [station for station in ids if station not in known]:
        raise InputError(f"stations: there is no station {list_ids(unknown)}.")
    definitions.put(connection, "portfolio", portfolio, {"name": name, "stations": list(ids)}, now)
    return require_portfolio(connection, portfolio)


def require_power_curve(connection: Connection, station: str, as_of: float | None = None) -> Definition:
    stations.require(connection, [station])
    found = definitions.in_force(connection, "power-curve", [station], as_of)
    if not found:
        raise NotFoundError(no_power_curve([station], as_of))
    return found[station]


def set_power_curve(connection: Connection, station: str, curve: Mapping[str, Any], now: float) -> Definition:
    content = {**curve, "cut_out": PowerCurve(**curve).cut_out_speed}
    stations.require(connection, [station])
    definitions.put(connection, "power-curve", station, content, now)
    return require_power_curve(connection, station)


def availability(connection: Connection, station: str, as_of: float | None = None) -> Definition | None:
    stations.require(connection, [station])
    return definitions.in_force(connection, "availability", [station], as_of).get(station)


def set_availability(
    connection: Connection, station: str, outages: Iterable[Outage], now: float
) -> Definition | None:
    """Replaces the whole list."""
    most, named = _most_available(connection, station)
    ordered = sorted(outages)
    for at, (start, end, available_mw) in enumerate(ordered):
        if end <= start:
            raise InputError(f"periods: the one from {iso(start)} must end after it starts.")
        if at and start < ordered[at - 1].end:
            raise InputError(
                f"periods: those from {iso(ordered[at - 1].start)} and from {iso(start)} overlap. "
                "Give one available_mw for each time."
            )
        if available_mw > most:
            raise InputError(
                f"periods: the one from {iso(start)} has available_mw {available_mw:g}, "
                f"above {named}. Is it in kW or in percent?"
            )
    content = {"periods": [outage._asdict() for outage in ordered]}
    definitions.put(connection, "availability", station, content, now)
    return availability(connection, station)


def _most_available(connection: Connection, station: str) -> tuple[float, str]:
    """The limit and its name. An outage in the wrong unit would otherwise reduce nothing, without a word."""
    if (capacity := stations.require(connection, [station])[0].capacity_mw) is not None:
        return capacity, f"the station's capacity_mw of {capacity:g}"
    curves = definitions.in_force(connection, "power-curve", [station], None)
    known = [max(curve.content["power_mw"]) for curve in curves.values()]
    if learnt := forecasts.find(connection, station, variable="power"):
        known.append(unpack(learnt[1])[0].upper_bound)
    highest = max(known, default=math.inf)
    return _ABOVE_KNOWN_POWER * highest, f"the station's highest power of {highest:g} MW"
