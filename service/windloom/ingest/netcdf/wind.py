"""The wind variables of a NetCDF file, by level."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from windloom.core.arrays import Floats
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.grids.assemble import unit_of
from windloom.ingest.grids.levels import HEIGHT, UNSTATED, Level, check_levels, wanted_levels
from windloom.ingest.netcdf.file import CfFile, text
from windloom.ingest.netcdf.meter import in_meter_units
from windloom.ingest.options import NO_COLUMN, ReadOptions
from windloom.ingest.units import DIRECTION, SPEED
from windloom.wording import listing

_STANDARD_NAMES = {
    "u": ("eastward_wind", "x_wind", "grid_eastward_wind"),
    "v": ("northward_wind", "y_wind", "grid_northward_wind"),
    "speed": ("wind_speed",),
    "direction": ("wind_from_direction",),
}
_NAMES = {
    "u": "u|ugrd|u_?wind|wind_u|x_wind|eastward_wind",
    "v": "v|vgrd|v_?wind|wind_v|y_wind|northward_wind",
    "speed": "si|ws|ff|sp|wspd|speed|wind_?speed",
    "direction": "wdir|wd|dd|direction|wind_?dir|wind_?direction|wind_from_direction",
}
_VERTICAL_NAMES = r"(height|lev|level|plev|pressure|hybrid|isobaric|generalVertical|model_level)\w*|z"
_PER_HECTOPASCAL = {"pa": 100, "hpa": 1, "mbar": 1, "mb": 1, "millibar": 1, "millibars": 1}
_METRES = ("m", "meter", "meters", "metre", "metres")


@dataclass(frozen=True)
class Wind:
    """The variables of one level, by component, and the stations that take them."""

    level: Level
    variables: dict[str, xr.DataArray]
    stations: list[Station]

    def __str__(self) -> str:
        return f"{listing(variable.name for variable in self.variables.values())} at {self.level}"


Held = dict[Level, dict[str, list[xr.DataArray]]]


def wind_by_level(file: CfFile, options: ReadOptions) -> Held:
    """Every candidate for each level and component, with its vertical dimension taken out."""
    if unknown := set(options.columns.values()) - {NO_COLUMN, *map(str, file.data.variables)}:
        raise InputError(f"{file.name} has no variable {listing(sorted(unknown))}.")
    held: Held = {}
    for variable in file.data.data_vars.values():
        if component := _component(variable, options):
            for level, part in _levels(file, variable):
                held.setdefault(level, {}).setdefault(component, []).append(part)
    return held


def nothing_held(file: CfFile) -> InputError:
    return InputError(
        f"{file.name} holds no wind, only {listing(file.data.data_vars) or 'axes'}. If these are wind or a "
        "meter's power, name them with --columns, such as u=NAME and v=NAME, or power_mw=NAME."
    )


def any_variable(held: Held) -> xr.DataArray:
    return next(found[0] for components in held.values() for found in components.values())


def choose_wind(file: CfFile, held: Held, options: ReadOptions, stations: Sequence[Station]) -> list[Wind]:
    wanted = wanted_levels(options, stations)
    # The option states what the file does not.
    if options.height is not None and set(held) == {UNSTATED} and len(options.height_list) < 2:
        held = dict.fromkeys(wanted, held[UNSTATED])
    check_levels(wanted, held, file.name)
    return [Wind(level, variables_of(file, held[level]), group) for level, group in wanted.items()]


def variables_of(file: CfFile, candidates: dict[str, list[xr.DataArray]]) -> dict[str, xr.DataArray]:
    """One variable for each component. Where there are both u and v, speed and direction add nothing."""
    if candidates.keys() >= {"u", "v"}:
        candidates = {component: candidates[component] for component in ("u", "v")}
    for component, found in candidates.items():
        if len(found) > 1:
            raise InputError(
                f"{file.name} has several variables for {component}: {listing(each.name for each in found)}. "
                f"Pick one with --columns {component}=NAME."
            )
    variables = {component: found[0] for component, found in candidates.items()}
    if len({frozenset(variable.dims) for variable in variables.values()}) > 1:
        names = listing(variable.name for variable in variables.values())
        raise InputError(f"{file.name}: {names} do not share their dimensions, as on a staggered grid.")
    return variables


def in_our_units(
    values: Floats, component: str, variable: xr.DataArray, options: ReadOptions, name: str
) -> Floats:
    """The variable's `values` in our units, with NaN for the marks of the `missing` option."""
    for mark in options.missing:
        with contextlib.suppress(ValueError):
            values = np.where(np.isclose(values, float(mark), rtol=1e-6, atol=0), np.nan, values)
    if component not in _NAMES:
        return in_meter_units(values, component, variable, options, name)
    stated, dimensions = text(variable, "units"), DIRECTION if component == "direction" else SPEED
    if component == "direction" and stated in ("", "1") and not options.direction_unit:
        return values
    return values * (unit_of(stated, dimensions, options, f"{name}: {variable.name}").factor or 1)


def _component(variable: xr.DataArray, options: ReadOptions) -> str | None:
    if chosen := {
        name: role for role, name in options.columns.items() if role in _NAMES and name != NO_COLUMN
    }:
        return chosen.get(str(variable.name))
    statistic = r"(max|min)imum|standard_deviation|variance|(realization|number|member):"
    if variable.dtype.kind not in "fiu" or re.search(statistic, text(variable, "cell_methods")):
        return None
    standard_name = text(variable, "standard_name")
    for component, names in _NAMES.items():
        if component in options.columns:
            continue
        if standard_name in _STANDARD_NAMES[component]:
            return component
        by_name = re.fullmatch(rf"\d*({names})(_?\d+m?\w*ground|_?\d+m?)?", str(variable.name), re.I)
        # In ECMWF's files `sp` is surface pressure; in DWD's, SP_10M is speed.
        if by_name and standard_name in ("", "unknown") and variable.name != "sp":
            return component
    return None


def _levels(file: CfFile, variable: xr.DataArray) -> list[tuple[Level, xr.DataArray]]:
    linked = [*variable.dims, *text(variable, "coordinates").split()]
    axes = [file.data[key] for key in linked if key in file.data.variables and _is_vertical(file.data[key])]
    for axis in axes:
        if axis.dims == (axis.name,) and axis.name in variable.dims:
            levels = _axis_levels(file, axis)
            return [(level, variable.isel({axis.name: at})) for at, level in enumerate(levels)]
    # A name goes before a scalar coordinate: merged files hang one such coordinate on all their variables.
    in_name = re.fullmatch(
        r"(?:u|v|si|ws|wdir)(10|100|200)|(\d+)(?:u|v|si)|.*?(\d+)m(?:_.*|above.*)?", str(variable.name), re.I
    )
    if in_name:
        return [(Level.of(HEIGHT, float(in_name[in_name.lastindex or 0])), variable)]
    if not axes and (height := file.find(variable, "height", "height")) is not None and not height.ndim:
        axes = [height]
    if len(scalars := [axis for axis in axes if axis.size == 1]) == 1:
        return [(_axis_levels(file, scalars[0])[0], variable)]
    in_title = re.search(r"\b([\d.]*\d)[ -]?(m|metres?|meters?)\b(?![ /]s)", text(variable, "long_name"))
    return [(Level.of(HEIGHT, float(in_title[1])) if in_title else UNSTATED, variable)]


def _is_vertical(axis: xr.DataArray) -> bool:
    if axis.dims != (axis.name,) and text(axis, "standard_name").endswith("altitude"):
        return False  # the elevation of a station, not the height of its wind
    marked = text(axis, "axis") == "Z" or "positive" in axis.attrs or text(axis, "standard_name") == "height"
    return axis.dtype.kind in "fiu" and (marked or bool(re.fullmatch(_VERTICAL_NAMES, str(axis.name), re.I)))


def _axis_levels(file: CfFile, axis: xr.DataArray) -> list[Level]:
    name, unit, values = str(axis.name), text(axis, "units").lower(), file.numbers(axis).ravel().tolist()
    if unit in _PER_HECTOPASCAL:
        return [Level.of("isobaricInhPa", value / _PER_HECTOPASCAL[unit]) for value in values]
    about = " ".join(
        [name, *(text(axis, key) for key in ("standard_name", "long_name", "description"))]
    ).lower()
    above_ground = "height" in about and not re.search(r"msl|sea|altitude|geopotential|hybrid", about)
    is_height = above_ground and (unit in _METRES or (not unit and name in ("height", HEIGHT)))
    return [Level.of(HEIGHT if is_height else name, value) for value in values]
