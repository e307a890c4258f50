"""The variables of a meter in a NetCDF file."""

import numpy as np
import xarray as xr

from windloom.core.arrays import Floats
from windloom.core.data.measurements import POWER_QUANTITIES
from windloom.errors import InputError
from windloom.ingest.grids.assemble import unit_of
from windloom.ingest.intervals import ENERGY
from windloom.ingest.netcdf.file import CfFile, text
from windloom.ingest.options import NO_COLUMN, ReadOptions
from windloom.ingest.tables.values.meter_names import meter_name, names_a_turbine
from windloom.ingest.units import POWER_OR_ENERGY, Unit, parse_unit
from windloom.wording import listing


def meter_variables(
    file: CfFile, options: ReadOptions, beside_wind: bool, notes: list[str]
) -> dict[str, xr.DataArray]:
    """By quantity, with ENERGY in place of `power_mw` where that is what the variable holds."""
    found: dict[str, list[xr.DataArray]] = {}
    for name, variable in file.data.data_vars.items():
        quantity = meter_name(f"{name} ({text(variable, 'units')})").quantity
        if quantity and quantity not in options.columns and variable.ndim and variable.dtype.kind in "fiub":
            found.setdefault(quantity, []).append(variable)
    asked = {role: name for role, name in options.columns.items() if role in POWER_QUANTITIES}
    powers = [str(variable.name) for variable in found.get("power_mw", ())]
    if "power_mw" in powers:
        found["power_mw"] = [file.data["power_mw"]]
    elif beside_wind and not options.meter_unit and "power_mw" not in asked:
        if len(powers) != 1 or any(
            names_a_turbine(str(key)) for key in (*file.data.variables, *file.data.dims)
        ):
            found = {}
        if powers and not found:
            notes.append(
                f"{listing(powers)} was not stored, as it may be one turbine's power. "
                "If it is the station's meter, use --columns power_mw=NAME."
            )
    found |= {role: [file.data[name]] for role, name in asked.items() if name != NO_COLUMN}
    for quantity, rivals in found.items():
        if len(rivals) > 1:
            raise InputError(
                f"{file.name} has several variables for {quantity}: {listing(each.name for each in rivals)}. "
                f"Pick one with --columns {quantity}=NAME."
            )
    variables = {quantity: rivals[0] for quantity, rivals in found.items()}
    if "power_mw" in variables and _unit(variables["power_mw"], options, file.name).dimension == "energy":
        variables[ENERGY] = variables.pop("power_mw")
    return variables


def in_meter_units(
    values: Floats, quantity: str, variable: xr.DataArray, options: ReadOptions, name: str
) -> Floats:
    """In MW or MWh, and `curtailed` as 1 or 0."""
    if quantity == "curtailed":
        if not _stated(variable) and not np.isin(values[~np.isnan(values)], (0, 1)).all():
            raise InputError(
                f"{name}: {variable.name} is not 1 or 0. To leave it out, use --columns curtailed=-."
            )
        return np.where(np.isnan(values), np.nan, values != 0)
    unit = (quantity == "available_mw" and parse_unit(_stated(variable))) or _unit(variable, options, name)
    if quantity == "available_mw" and unit.dimension != "power":
        raise InputError(
            f"{name}: {variable.name} is not a power. To leave it out, use --columns available_mw=-."
        )
    return values * (unit.factor or 1)


def _stated(variable: xr.DataArray) -> str:
    own = text(variable, "units")
    return own if own not in ("", "1") else str(meter_name(str(variable.name)).unit or "")


def _unit(variable: xr.DataArray, options: ReadOptions, name: str) -> Unit:
    stated, in_name = _stated(variable), meter_name(str(variable.name)).unit
    if in_name and parse_unit(stated) not in (None, in_name):
        stated = f"{in_name} or {stated}"
    return unit_of(stated, POWER_OR_ENERGY, options, f"{name}: {variable.name}")
