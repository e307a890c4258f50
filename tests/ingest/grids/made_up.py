"""Made-up GRIB messages and NetCDF files."""

import threading

import eccodes
import numpy as np
import xarray as xr

from windloom.core.data.station import Station
from windloom.ingest.grib.reader import read_grib
from windloom.ingest.netcdf.reader import read_netcdf
from windloom.ingest.options import ReadOptions
from windloom.times import parse_time, to_datetime

START = int(parse_time("2026-10-18"))
MAST = Station("mast", latitude=54.1, longitude=6.9, height_m=100)
# 4 rows from north to south, by 5 columns. MAST is nearest to row 1, column 2.
LATITUDES, LONGITUDES, MAST_INDEX = [55.0, 54.0, 53.0, 52.0], [5.0, 6.0, 7.0, 8.0, 9.0], 7
REGULAR = {
    "Ni": 5,
    "Nj": 4,
    "latitudeOfFirstGridPointInDegrees": 55.0,
    "longitudeOfFirstGridPointInDegrees": 5.0,
    "latitudeOfLastGridPointInDegrees": 52.0,
    "longitudeOfLastGridPointInDegrees": 9.0,
    "iDirectionIncrementInDegrees": 1.0,
    "jDirectionIncrementInDegrees": 1.0,
}
_PARAMETERS = {
    "direction": (0, 2, 0),
    "speed": (0, 2, 1),
    "u": (0, 2, 2),
    "v": (0, 2, 3),
    "HHL": (0, 3, 6),
    "HSURF": (0, 3, 6),
    "CLAT": (0, 191, 1),
    "CLON": (0, 191, 2),
}
_lock = threading.Lock()


def unstructured(cells, uuid="ab" * 16):
    return {"gridDefinitionTemplateNumber": 101, "numberOfDataPoints": cells, "uuidOfHGrid": uuid}


def encode(sample, keys, values):
    with _lock:
        handle = eccodes.codes_grib_new_from_samples(sample)
        try:
            for key, value in keys.items():
                eccodes.codes_set(handle, key, value)
            if np.isnan(values).any():
                eccodes.codes_set(handle, "bitmapPresent", 1)
            eccodes.codes_set(handle, "bitsPerValue", 24)
            eccodes.codes_set_values(handle, np.nan_to_num(values, nan=9999).ravel())
            return eccodes.codes_get_message(handle)
        finally:
            eccodes.codes_release(handle)


def message(what, values, *, member=1, lead=0, start=START, level=100, grid=REGULAR, kind=None, **keys):
    """One GRIB 2 field with DWD's steps in minutes. A number as `values` fills the grid."""
    size = grid.get("numberOfDataPoints") or grid["Ni"] * grid["Nj"]
    discipline, category, number = _PARAMETERS[what]
    moment = to_datetime(start)
    header = {"centre": "edzw", "tablesVersion": 19, **grid}
    if member is not None:
        header |= {"productDefinitionTemplateNumber": 1, "perturbationNumber": member}
    header |= {
        "discipline": discipline,
        "parameterCategory": category,
        "parameterNumber": number,
        "dataDate": int(f"{moment:%Y%m%d}"),
        "dataTime": moment.hour * 100,
        "indicatorOfUnitForForecastTime": 0,
        "forecastTime": round(lead * 60),
    }
    if level is not None:
        header |= {"typeOfLevel": kind or "heightAboveGround", "level": level}
    return encode("GRIB2", header | keys, np.broadcast_to(np.ravel(values), size).astype(float))


def pair(u, v, **keys):
    return message("u", u, **keys) + message("v", v, **keys)


def grib(folder, data, stations=(MAST,), **options):
    (path := folder / "made-up.grib").write_bytes(data)
    return read_grib(path, ReadOptions(**options), stations, "run.grib")


def netcdf(folder, dataset, stations=(MAST,), kind="forecasts", file_format="NETCDF4", **options):
    dataset.to_netcdf(path := folder / "made-up.nc", format=file_format, engine="netcdf4")
    return read_netcdf(path, kind, ReadOptions(**options), stations, "run.nc")


def cf_grid():
    """3 leads and 2 members at 10 and 100 m. u is height/10 + lead + member/10 + point/1000; v is -u."""
    lead, member, height, point = np.ix_(np.arange(3), np.arange(2), np.array([10, 100]), np.arange(20))
    u = (height / 10 + lead + member / 10 + point / 1000).reshape(3, 2, 2, 4, 5)
    dims, since = ("t", "m", "h", "lat", "lon"), "hours since 2026-10-18"
    return xr.Dataset(
        {
            "east": (dims, u, {"standard_name": "eastward_wind", "units": "m s-1"}),
            "north": (dims, -u, {"standard_name": "northward_wind", "units": "m s-1"}),
        },
        {
            "t": ("t", [0, 1, 2], {"standard_name": "time", "units": since}),
            "run": ((), 0, {"standard_name": "forecast_reference_time", "units": since}),
            "m": ("m", [0, 1], {"standard_name": "realization"}),
            "h": ("h", [10.0, 100.0], {"standard_name": "height", "units": "m"}),
            "lat": LATITUDES,
            "lon": LONGITUDES,
        },
    )


CF_GRID_U_AT_MAST = 10 + np.arange(3)[:, None] + np.arange(2) / 10 + MAST_INDEX / 1000
