"""From arrays over stations to each station's checked run."""

from collections.abc import Sequence

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.ensemble import COMPONENTS, Ensemble, member_order
from windloom.core.data.station import Station
from windloom.core.data.wind import MAX_FORECAST_SPEED
from windloom.errors import InputError, LimitError
from windloom.ingest import limits
from windloom.ingest.grids.targets import PICK_HINT, named
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import Reading, StationRun
from windloom.ingest.units import DIRECTION, SPEED, Dimension, Unit, examples, parse_unit
from windloom.times import HOUR, iso, parse_time

_POSSIBLE = {
    "u": (-MAX_FORECAST_SPEED, MAX_FORECAST_SPEED),
    "v": (-MAX_FORECAST_SPEED, MAX_FORECAST_SPEED),
    # Packing can round a value a little past its bound.
    "speed": (-0.05, MAX_FORECAST_SPEED),
    "direction": (-180.5, 360.5),
}


def check_size(name: str, *, leads: int = 0, members: int = 0, values: int = 0, runs: int = 0) -> None:
    """Refuse past a limit. Call it before the memory is taken."""
    for count, limit, what in (
        (leads, limits.MAX_LEADS, "leads in a run"),
        (members, limits.MAX_MEMBERS, "members"),
        (values, limits.MAX_VALUES, "values at the stations"),
        (runs, limits.MAX_RUNS, "runs"),
    ):
        if count > limit:
            raise LimitError(f"{name} has more than {limit:,} {what}, which is the limit.")


def check_years(first: float, last: float, name: str) -> None:
    if first < parse_time(f"{limits.FIRST_YEAR}-01-01") or last >= parse_time(
        f"{limits.LAST_YEAR + 1}-01-01"
    ):
        raise InputError(f"{name} has a time outside the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}.")


def given_init_time(options: ReadOptions, name: str) -> int:
    if options.init_time is None:
        raise InputError(f"{name} does not say when its run started. Give that with --init-time.")
    return round(parse_time(options.init_time))


def unit_of(stated: str, dimensions: tuple[Dimension, ...], options: ReadOptions, place: str) -> Unit:
    """The unit that a variable states. An option fills in for one that is missing or not understood."""
    flag, text = {SPEED: ("--unit", None), DIRECTION: ("--direction-unit", options.direction_unit)}.get(
        dimensions, ("--power-unit", options.power_unit)
    )
    own, given = parse_unit(stated, dimensions), parse_unit(text or options.unit or "", dimensions)
    if own and given and own != given:
        raise InputError(f"{place} is in {stated}, but {flag} says {given}.")
    if not (unit := own or given):
        cause = f"has the unknown unit {stated[:40]!r}" if stated else "names no unit"
        raise InputError(f"{place} {cause}. Give it with {flag}, such as {examples(dimensions)}.")
    return unit


def metres_per_second(unit: str, options: ReadOptions, place: str) -> float:
    """The factor from `unit` to m/s."""
    return unit_of(unit, SPEED, options, place).factor or 1.0


def station_runs(
    init_time: int,
    lead_seconds: Integers,
    members: Sequence[str],
    wind: dict[str, Floats],
    stations: Sequence[Station],
    height_m: float | None,
    name: str,
) -> list[StationRun]:
    """One run for each station. `wind` has (lead, member, station) arrays; leads and members in any order."""
    _check_axes(init_time, lead_seconds, members, name)
    components = tuple(component for component in COMPONENTS if component in wind)
    labels, by_lead = member_order(members), np.argsort(lead_seconds)
    cells = np.ix_(by_lead, np.array([members.index(label) for label in labels]))
    lead_hours = lead_seconds[by_lead] / HOUR
    values = np.empty((len(stations), len(lead_hours), len(labels), len(components)), np.float32)
    for at, component in enumerate(components):
        part = wind[component][cells]
        low, high = _POSSIBLE[component]
        if (impossible := (part < low) | (part > high)).any():
            lead, member, station = np.unravel_index(impossible.argmax(), part.shape)
            raise InputError(
                f"{name}: {component} is {part[lead, member, station]:g} for station {stations[station].id}, "
                f"member {labels[member]}, lead {lead_hours[lead]:g} h, which no wind can be."
            )
        if component == "speed":
            part = np.maximum(part, 0)
        values[..., at] = np.moveaxis(part % 360 if component == "direction" else part, 2, 0)
    return [
        StationRun(station.id, init_time, Ensemble(lead_hours, labels, components, own), height_m)
        for station, own in zip(stations, values, strict=True)
    ]


def finished(runs: list[StationRun], notes: list[str], options: ReadOptions, name: str) -> Reading:
    """The reading of a file. Empty runs are dropped, and a station left with none is refused."""
    filled = [run for run in runs if not np.isnan(run.ensemble.values).all()]
    if empty := sorted({run.station for run in runs} - {run.station for run in filled}):
        raise InputError(
            f"{name} has only missing values for {named(map(Station, empty))}."
            + f" {PICK_HINT}" * bool(filled)
        )
    if len(filled) < len(runs):
        notes.append(f"Skipped {len(runs) - len(filled)} station runs that have only missing values.")
    starts = sorted({run.init_time for run in filled})
    if options.init_time is not None and starts != [given_init_time(options, name)]:
        notes.append("The file says when its runs started, so --init-time was not used.")
    span = f"Run {iso(starts[0])}" if len(starts) == 1 else f"{len(starts)} runs from {iso(starts[0])} on"
    members = max(len(run.ensemble.members) for run in filled)
    leads = max(len(run.ensemble.lead_hours) for run in filled)
    notes.append(f"{span}, with {members} member{'s' * (members > 1)} and {leads} lead{'s' * (leads > 1)}.")
    return Reading("forecasts", runs=filled, notes=list(dict.fromkeys(notes)))


def _check_axes(init_time: int, lead_seconds: Integers, members: Sequence[str], name: str) -> None:
    check_size(name, leads=len(lead_seconds), members=len(members))
    check_years(init_time, init_time, name)
    if lead_seconds.min() < 0:
        raise InputError(f"{name} has values from before the start of their run, {iso(init_time)}.")
    if (last := lead_seconds.max() / HOUR) > limits.MAX_LEAD_HOURS:
        raise LimitError(f"{name} has a lead of {last:g} h. The limit is {limits.MAX_LEAD_HOURS} h.")
    if len(set(lead_seconds.tolist())) < len(lead_seconds) or len(set(members)) < len(members):
        raise InputError(f"{name} has a lead or a member twice in the run of {iso(init_time)}.")
