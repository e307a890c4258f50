"""Start times and leads of a NetCDF variable."""

import numpy as np
import xarray as xr

from windloom.errors import InputError
from windloom.ingest.grids.assemble import check_size, given_init_time
from windloom.ingest.netcdf.file import CfFile, text
from windloom.ingest.options import ReadOptions
from windloom.times import DAY, HOUR, MINUTE

_START_NAMES = r"forecast_reference_time|ref(erence)?_?time|init(ial)?_?time|analysis_time|run_?time"
_LEAD_NAMES = r"forecast_period|step|lead|lead_?time|lead_hours|prediction_timedelta"
_SECONDS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "minute", "minutes"), MINUTE),
    **dict.fromkeys(("h", "hr", "hour", "hours"), HOUR),
    **dict.fromkeys(("d", "day", "days"), DAY),
    "nanoseconds": 1e-9,
}


def has_leads(file: CfFile, variable: xr.DataArray) -> bool:
    start = file.find(variable, "forecast_reference_time", _START_NAMES)
    return start is not None or file.find(variable, "forecast_period", _LEAD_NAMES) is not None


def run_times(file: CfFile, variable: xr.DataArray, options: ReadOptions) -> tuple[xr.Variable, xr.Variable]:
    """Start and lead in seconds, both over the variable's time dimensions; NaN where not set."""
    start = file.find(variable, "forecast_reference_time", _START_NAMES)
    period = file.find(variable, "forecast_period", _LEAD_NAMES)
    valid = file.find(variable, "time", "time|valid_?time")
    if start is None and period is not None and _time_is_start(file, variable, period):
        start = file.data["time"]
    if start is not None and valid is not None and valid.name == start.name:
        valid = file.find(variable, "-", "valid_?time")
    sizes = {dim: axis.sizes[dim] for axis in (start, period, valid) if axis is not None for dim in axis.dims}
    check_size(file.name, values=int(np.prod(list(sizes.values()), dtype=float)))
    if valid is not None and " since " not in text(valid, "units") and period is None and start is not None:
        period, valid = valid, None  # a `time` that counts from the start of the run
    if start is not None:
        first = instants(file, start)
    elif valid is not None and period is not None:
        first = instants(file, valid) - _durations(file, period)
    else:
        first = xr.Variable((), float(given_init_time(options, file.name)))
    if valid is not None:
        lead = instants(file, valid) - first
    elif period is not None:
        lead = _durations(file, period)
    else:
        raise InputError(f"{file.name} has no valid time and no forecast period for {variable.name}.")
    return first + 0 * lead, (first + lead) - first


def instants(file: CfFile, axis: xr.DataArray) -> xr.Variable:
    """Whole seconds since 1970 as float64, NaN where not set."""
    attributes = {key: text(axis, key) for key in ("units", "calendar") if key in axis.attrs}
    try:
        stored = xr.Dataset({"axis": (axis.dims, file.numbers(axis), attributes)})
        moments = xr.decode_cf(stored, decode_timedelta=False)["axis"].to_numpy()
    except (ValueError, OverflowError, KeyError):
        moments = np.empty(0)
    if moments.dtype.kind != "M":
        raise InputError(
            f"{file.name}: {axis.name} is not a time of the usual calendar, "
            f"in a unit like 'hours since 2026-01-01'. It has {attributes or 'no unit'}."
        )
    return xr.Variable(axis.dims, np.rint((moments - np.datetime64(0, "s")) / np.timedelta64(1, "s")))


def _time_is_start(file: CfFile, variable: xr.DataArray, period: xr.DataArray) -> bool:
    """In files made from GRIB, `time` is the start of the run and `step` is a dimension of its own."""
    if "time" not in file.data.variables or not set(file.data["time"].dims) <= set(variable.dims):
        return False
    time = file.data["time"]
    if "valid_time" in file.data.variables or not set(period.dims) <= set(time.dims):
        return True
    return period.name == "step" and not period.ndim and text(time, "standard_name") != "time"


def _durations(file: CfFile, axis: xr.DataArray) -> xr.Variable:
    unit = text(axis, "units").lower() or ("hours" if axis.name == "lead_hours" else "")
    if unit not in _SECONDS:
        raise InputError(f"{file.name}: {axis.name} needs a unit of time, such as hours. It has {unit!r}.")
    return xr.Variable(axis.dims, np.rint(file.numbers(axis) * _SECONDS[unit]))
