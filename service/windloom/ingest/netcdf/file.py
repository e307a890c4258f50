"""An open NetCDF file, whose axes are found by standard name first, by name second, and never by position."""

import re
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from windloom.core.arrays import Floats
from windloom.errors import InputError
from windloom.ingest.grids.assemble import check_size
from windloom.ingest.netcdf.classic import check_complete


@dataclass(frozen=True)
class CfFile:
    """`data` is as stored: nothing is masked, scaled or decoded yet."""

    data: xr.Dataset
    name: str

    def find(self, beside: xr.DataArray | None, standard_name: str, names: str = "") -> xr.DataArray | None:
        """The variable for an axis of `beside`. `names` is a pattern for files without standard names."""
        linked = text(beside, "coordinates").split() if beside is not None else []
        candidates = [
            self.data[key]
            for key, variable in self.data.variables.items()
            if (text(variable, "standard_name") == standard_name or re.fullmatch(names, str(key), re.I))
            and (beside is None or set(variable.dims) <= set(beside.dims))
        ]

        def rank(each: xr.DataArray) -> tuple[bool, bool, int]:
            own = each.name in linked or each.name in each.dims
            return text(each, "standard_name") == standard_name, own, -each.ndim

        return max(candidates, key=rank, default=None)

    def numbers(self, variable: xr.DataArray) -> Floats:
        """A whole variable as float64, unpacked."""
        check_size(self.name, values=variable.size)
        return unpack(variable, variable.to_numpy(), np.float64)

    def labels(self, variable: xr.DataArray) -> list[str]:
        """A variable of numbers or text, as text."""
        check_size(self.name, values=variable.size)
        return [_label(value) for value in variable.to_numpy().ravel().tolist()]


@contextmanager
def opened(path: Path, name: str) -> Iterator[CfFile]:
    check_complete(path, name)
    try:
        data = xr.open_dataset(
            path,
            engine="netcdf4",
            cache=False,
            mask_and_scale=False,
            decode_times=False,
            decode_timedelta=False,
            decode_coords=False,
        )
    except OSError as error:
        raise InputError(f"{name} is cut short, damaged or not NetCDF ({error.strerror}).") from None
    with data:
        yield CfFile(data, name)


def text(variable: xr.DataArray | xr.Variable, attribute: str) -> str:
    return str(variable.attrs.get(attribute, "")).strip()


def spread(variable: xr.Variable, sizes: Mapping[Hashable, int]) -> np.ndarray:
    """The values broadcast to `sizes`, with the dimensions in that order. Nothing is copied."""
    return np.asarray(variable.set_dims(dict(sizes)))  # type: ignore[no-untyped-call]


def unpack(variable: xr.DataArray, stored: np.ndarray, dtype: type[np.floating]) -> Floats:
    """Scale stored values, with NaN for the missing ones.

    xarray's own masking knows neither the valid range nor the fill value of cells that were never written.
    """
    attributes, kind = variable.attrs, stored.dtype.str[1:]
    marks = [attributes.get("_FillValue", netCDF4.default_fillvals[kind] if stored.itemsize > 1 else [])]
    marks.append(attributes.get("missing_value", []))
    missing = np.zeros(stored.shape, bool)
    for mark in marks:
        missing |= np.isin(stored, np.asarray(mark).astype(stored.dtype))
    if text(variable, "_Unsigned").lower() == "true":
        stored = stored.astype(kind.replace("i", "u"))
    values = stored.astype(np.float64) * attributes.get("scale_factor", 1) + attributes.get("add_offset", 0)
    low, high = attributes.get("valid_range", (attributes.get("valid_min"), attributes.get("valid_max")))
    for bound, beyond in ((low, np.less), (high, np.greater)):
        if (
            bound is not None
        ):  # CF wants bounds in stored units, but a bound of another type is an unpacked one
            packed = np.asarray(bound).dtype.kind == variable.dtype.kind
            missing |= beyond(stored if packed else values, float(bound))
    return np.where(missing, np.nan, values).astype(dtype)


def _label(value: object) -> str:
    if isinstance(value, bytes):
        try:
            return value.decode().strip("\0 ")
        except UnicodeDecodeError:
            return value.decode("latin-1").strip("\0 ")
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value).strip("\0 ")
