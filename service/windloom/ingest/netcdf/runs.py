"""The ensemble runs of a NetCDF file."""

import itertools
import math
import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from windloom.core.arrays import Floats
from windloom.core.data.ensemble import DEFAULT_NWP
from windloom.core.data.station import Station, check_id
from windloom.errors import InputError
from windloom.ingest import limits
from windloom.ingest.grids.assemble import check_size, finished, station_runs
from windloom.ingest.grids.decoder import progress
from windloom.ingest.grids.rotation import geographic
from windloom.ingest.grids.targets import on_grid
from windloom.ingest.netcdf.file import CfFile, text, unpack
from windloom.ingest.netcdf.places import Points, bearing, grid_points, is_grid
from windloom.ingest.netcdf.stations import station_list
from windloom.ingest.netcdf.times import run_times
from windloom.ingest.netcdf.wind import Held, Wind, any_variable, choose_wind, in_our_units
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import Reading, StationRun

SLICE_VALUES = 4_000_000
_MODEL_NAMES = r"nwp|(nwp_|weather_)?model(_name)?"
_MEMBER_NAMES = r"realization|(ens(emble)?_?)?members?|ens|ensemble\d?|number|perturbation_?number"


def read_runs(file: CfFile, held: Held, options: ReadOptions, stations: Sequence[Station]) -> Reading:
    notes: list[str] = []
    sample = any_variable(held)
    listed = None if is_grid(file, sample) else station_list(file, sample)
    rows = listed.match(options, stations, file.name, notes) if listed else {}
    targets = list(rows) or on_grid(options, stations, file.name, notes)
    runs: list[StationRun] = []
    for wind in choose_wind(file, held, options, targets):
        notes.append(f"NetCDF {'station list' if listed else 'grid'}: {wind}.")
        if listed:
            if len(set(listed.ids)) < len(listed.ids):
                raise InputError(f"{file.name} lists a station id twice.")
            at = np.array([rows[station] for station in wind.stations])
            indices = {} if listed.dimension is None else {listed.dimension: at}
            points = Points(indices, listed.places[at, 0], listed.places[at, 1])
        else:
            points = grid_points(file, next(iter(wind.variables.values())), wind.stations, notes)
        taken = sum(run.ensemble.values[..., 0].size for run in runs)
        for nwp, own in _by_model(file, wind):
            runs += [replace(run, nwp=nwp) for run in _runs(file, own, points, options, notes, taken)]
    reading = finished(runs, notes, options, file.name)
    if file.find(sample, "realization", _MEMBER_NAMES) is None and not member_dimensions(sample):
        reading.assumed.add("one_member")
    if (axis := file.find(sample, "-", _MODEL_NAMES)) is not None and axis.name != "nwp":
        reading.assumed.add("nwp_column")
    return reading


def _by_model(file: CfFile, wind: Wind) -> Iterator[tuple[str, Wind]]:
    """An axis, a scalar coordinate or the attribute `nwp` names the weather model."""
    axis = file.find(next(iter(wind.variables.values())), "-", _MODEL_NAMES)
    if axis is None or axis.ndim > 1 or (axis.ndim == 0 and axis.dtype.kind in "fiu"):
        yield check_id(str(file.data.attrs.get("nwp", DEFAULT_NWP)), "weather model's name"), wind
        return
    labels = file.labels(axis)
    if len(set(labels)) < len(labels) or len(labels) > limits.MAX_MODELS:
        raise InputError(
            f"{file.name}: {axis.name} must name each weather model once, and at most {limits.MAX_MODELS}."
        )
    for at, label in enumerate(labels):
        own = {name: each.isel(dict.fromkeys(axis.dims, at)) for name, each in wind.variables.items()}
        yield check_id(label.replace("/", "-"), "weather model's name"), replace(wind, variables=own)


def _runs(
    file: CfFile, wind: Wind, points: Points, options: ReadOptions, notes: list[str], taken: int
) -> list[StationRun]:
    first = next(iter(wind.variables.values()))
    member_dims, members = _members(file, first)
    start, lead = run_times(file, first, options)
    order = [*start.dims, *member_dims]
    if len({*order, *points.indices}) < len(order) + len(points.indices):
        raise InputError(
            f"{file.name} has times that differ between members or stations, as in a lagged ensemble. "
            "Members of different runs are not merged."
        )
    for dimension, size in first.sizes.items():
        if size != 1 and dimension not in (*order, *points.indices):
            raise InputError(
                f"{file.name}: {first.name} has the unknown dimension {dimension}, of size {size}."
            )
    check_size(file.name, members=len(members), values=taken + start.size * len(members) * len(wind.stations))
    starts, leads = start.to_numpy().ravel(), lead.to_numpy().ravel()
    known = np.flatnonzero(np.isfinite(starts + leads))
    if not len(known) or not members:
        raise InputError(f"{file.name} holds no times or no members.")
    known = known[np.argsort(starts[known], kind="stable")]
    by_run = np.split(known, np.flatnonzero(np.diff(starts[known])) + 1)
    check_size(file.name, leads=max(map(len, by_run)), runs=len(by_run) * len(wind.stations))
    values: dict[str, Floats] = {}
    for component, variable in wind.variables.items():
        stored = _at_points(variable, order, points).reshape(len(starts), len(members), -1)
        values[component] = in_our_units(stored, component, variable, options, file.name)
    if vector := [wind.variables[component] for component in ("u", "v") if component in values]:
        values = geographic(values, bearing(file, vector[0], points), file.name, notes)
    runs = []
    for rows in by_run:
        progress()
        part = {component: array[rows] for component, array in values.items()}
        init_time, seconds = int(starts[rows[0]]), leads[rows].astype(np.int64)
        runs += station_runs(init_time, seconds, members, part, wind.stations, wind.level.height_m, file.name)
    return runs


def member_dimensions(variable: xr.DataArray) -> tuple[Hashable, ...]:
    return tuple(dim for dim in variable.dims if re.fullmatch(_MEMBER_NAMES, str(dim), re.I))


def _members(file: CfFile, variable: xr.DataArray) -> tuple[tuple[Hashable, ...], list[str]]:
    """The member dimension, if it is not a single member's file, and the labels."""
    axis = file.find(variable, "realization", _MEMBER_NAMES)
    bare = member_dimensions(variable)
    if axis is not None and (
        axis.ndim == 1
        or (axis.ndim == 0 and not bare and text(variable, "GRIB_dataType") not in ("em", "es"))
    ):
        check_size(file.name, members=axis.size)
        return axis.dims, file.labels(axis)
    if len(bare) == 1:
        check_size(file.name, members=variable.sizes[bare[0]])
        return bare, [str(number) for number in range(variable.sizes[bare[0]])]
    if text(variable, "GRIB_dataType") in ("em", "es") or re.search(
        r"spread|deviation", text(variable, "long_name").lower()
    ):
        raise InputError(f"{file.name}: {variable.name} is the mean or spread of an ensemble, not a run.")
    return (), ["0"]


def _at_points(variable: xr.DataArray, order: list[Hashable], points: Points) -> Floats:
    """Values with shape (*order, station). Reads the box around the stations, a bounded slice at a time."""
    box = {dim: slice(int(at.min()), int(at.max()) + 1) for dim, at in points.indices.items()}
    spare = {dim: 0 for dim in variable.dims if dim not in (*order, *box)}
    within = tuple(at - at.min() for at in points.indices.values())
    room = SLICE_VALUES // math.prod(part.stop - part.start for part in box.values())
    slices: dict[Hashable, list[slice]] = {}
    for dim in reversed([dim for dim in variable.dims if dim in order]):  # the last one varies fastest
        step = max(1, min(room, variable.sizes[dim]))
        slices[dim] = [slice(at, at + step) for at in range(0, variable.sizes[dim], step)]
        room //= step
    result = np.empty([*(variable.sizes[dim] for dim in order), len(points.latitude)], np.float32)
    for parts in itertools.product(*(slices[dim] for dim in order)):
        progress()
        block = variable.variable.isel(dict(zip(order, parts, strict=True)) | box | spare).load()
        stored = block.transpose(*order, *box).to_numpy()
        result[parts] = unpack(variable, stored[(..., *within)] if box else stored[..., None], np.float32)
    return result
