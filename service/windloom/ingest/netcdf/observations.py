"""Wind and power in a NetCDF file of station time series: orthogonal, ragged, or one flat table."""

from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from windloom.core.arrays import Floats, Integers
from windloom.core.data.ensemble import COMPONENTS
from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station
from windloom.core.data.wind import to_direction
from windloom.errors import InputError
from windloom.ingest.grids.assemble import check_size, check_years
from windloom.ingest.grids.decoder import progress
from windloom.ingest.grids.levels import UNSTATED
from windloom.ingest.grids.rotation import geographic
from windloom.ingest.intervals import ENERGY, interval_seconds, mean_power
from windloom.ingest.netcdf.file import CfFile, spread, text, unpack
from windloom.ingest.netcdf.meter import meter_variables
from windloom.ingest.netcdf.places import Points, bearing, is_grid
from windloom.ingest.netcdf.runs import member_dimensions
from windloom.ingest.netcdf.stations import StationList, station_list
from windloom.ingest.netcdf.times import has_leads, instants
from windloom.ingest.netcdf.wind import (
    Held,
    Wind,
    any_variable,
    choose_wind,
    in_our_units,
    nothing_held,
    variables_of,
)
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import Reading
from windloom.times import MINUTE, iso

# Marks like -999 and -9999, where the file does not declare them.
_MISSING_BELOW = -99
_METER_MARKS = (-999, -9999, -99999)


def is_model_output(file: CfFile, variable: xr.DataArray) -> bool:
    return is_grid(file, variable) or has_leads(file, variable) or bool(member_dimensions(variable))


def read_observations(file: CfFile, held: Held, options: ReadOptions, stations: Sequence[Station]) -> Reading:
    reading = Reading("observations")
    meter = meter_variables(file, options, bool(held), reading.notes)
    if not held and not meter:
        raise nothing_held(file)
    if is_model_output(file, any_variable(held) if held else next(iter(meter.values()))):
        raise InputError(f"{file.name} holds a grid or forecasts, not observations at stations.")
    listed = station_list(file, None)
    rows = listed.match(options, stations, file.name, reading.notes)
    groups = _choose(file, held, options, list(rows)) if held else []
    groups += [Wind(UNSTATED, {quantity: variable}, list(rows)) for quantity, variable in meter.items()]
    for wind in groups:
        what = wind if wind.variables.keys().isdisjoint(meter) else next(iter(wind.variables.values())).name
        reading.notes.append(f"NetCDF station observations: {what}.")
        first = next(iter(wind.variables.values()))
        dimension, owners = _owners(file, first, listed)
        times, values = _tables(file, wind, dimension, options)
        for station in wind.stations:
            progress()
            at = rows[station]
            own = np.flatnonzero(owners == at)
            turn = bearing(file, first, Points({}, listed.places[[at], 0], listed.places[[at], 1]))
            parts = {component: table[own].ravel() for component, table in values.items()}
            parts = geographic(parts, turn, file.name, reading.notes)
            if series := _series(times[own].ravel(), parts, options, f"{file.name}: station {station.id}"):
                earlier = reading.observations.get(station.id)
                reading.observations[station.id] = earlier.merged_with(series) if earlier else series
    if not reading.observations:
        raise InputError(f"{file.name} has no observed wind or power for these stations.")
    reading.notes = list(dict.fromkeys(reading.notes))
    return reading


def _choose(file: CfFile, held: Held, options: ReadOptions, stations: list[Station]) -> list[Wind]:
    """A sensor's one series needs no choice, unless both it and a station state a height."""
    asked = options.height or options.level or any(station.height_m for station in stations)
    if len(held) == 1 and (UNSTATED in held or not asked):
        return [Wind(level, variables_of(file, found), stations) for level, found in held.items()]
    return choose_wind(file, held, options, stations)


def _owners(file: CfFile, variable: xr.DataArray, listed: StationList) -> tuple[Hashable | None, Integers]:
    """The dimension that tells stations apart, and for each step along it the index in the list."""
    if listed.dimension in variable.dims:
        last = {id_: at for at, id_ in enumerate(listed.ids)}  # a flat table repeats its ids
        return listed.dimension, np.array([last[id_] for id_ in listed.ids] or range(len(listed.places)))
    for link in file.data.data_vars.values():
        if text(link, "instance_dimension") == listed.dimension and link.ndim == 1:
            return link.dims[0], link.to_numpy()
        if (dimension := text(link, "sample_dimension")) in variable.dims:
            counts = link.to_numpy()
            check_size(file.name, values=int(counts.sum()))
            return dimension, np.repeat(np.arange(len(counts)), counts)
    if len(listed.places) > 1:
        raise InputError(f"{file.name} does not say which station each value of {variable.name} belongs to.")
    return None, np.zeros(1, int)


def _tables(
    file: CfFile, wind: Wind, dimension: Hashable | None, options: ReadOptions
) -> tuple[Floats, dict[str, Floats]]:
    """Times and components, all of one shape, with `dimension` first."""
    first = next(iter(wind.variables.values()))
    check_size(file.name, values=first.size)
    if (time := file.find(first, "time", "time|valid_?time|date_?time")) is None:
        raise InputError(f"{file.name} has no time for {first.name}.")
    for other, size in first.sizes.items():
        if size != 1 and other not in (dimension, *time.dims):
            raise InputError(f"{file.name}: {first.name} has the unknown dimension {other}, of size {size}.")
    sizes = {dimension or "": first.sizes.get(dimension, 1)} | dict(first.sizes)
    values = {}
    for component, variable in wind.variables.items():
        table = unpack(variable, spread(variable.variable, sizes), np.float32)
        # A farm's own consumption in kW or W may well be below -99.
        table[table <= _MISSING_BELOW if component in COMPONENTS else np.isin(table, _METER_MARKS)] = np.nan
        values[component] = in_our_units(table, component, variable, options, file.name)
    if wind.variables.keys().isdisjoint(COMPONENTS) and text(time, "bounds") in file.data.variables:
        bounds = file.data[text(time, "bounds")]
        time = bounds.max(set(bounds.dims) - set(time.dims)).assign_attrs(time.attrs)  # the interval's end
    return spread(instants(file, time) + (options.shift_minutes or 0) * MINUTE, sizes), values


def _series(times: Floats, parts: dict[str, Floats], options: ReadOptions, place: str) -> Observations:
    if "u" in parts and "v" in parts:
        parts = {"speed": np.hypot(parts["u"], parts["v"]), "direction": to_direction(parts["u"], parts["v"])}
    names = [name for name in parts if name not in ("u", "v")]
    if not names:
        return Observations.empty()
    table = np.stack([parts[name] for name in names], axis=1).astype(np.float32)
    table[~np.isfinite(table)] = np.nan
    # Times without an energy still show how long an interval is.
    rows = np.flatnonzero(np.isfinite(times) & (~np.isnan(table).all(axis=1) | (ENERGY in names)))
    moments, firsts, groups = np.unique(times[rows], return_index=True, return_inverse=True)
    check_years(moments.min(initial=0), moments.max(initial=0), place)
    kept = table[rows[firsts]]
    if (clash := ~np.isclose(table[rows], kept[groups], equal_nan=True).all(axis=1)).any():
        raise InputError(f"{place} has two different values for {iso(times[rows][clash][0])}.")
    seconds, values = moments.astype(np.int64), dict(zip(names, kept.T.copy(), strict=True))
    if (energy := values.pop(ENERGY, None)) is None:
        return Observations(seconds, **values)
    if np.isnan(energy).all():
        return Observations.empty()
    power = mean_power(energy, interval_seconds(seconds, options.interval_minutes, place), place)
    return Observations(seconds, power_mw=power).only(("power_mw",))
