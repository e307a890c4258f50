"""Ensembles on grids in NetCDF."""

import numpy as np
import pytest
import xarray as xr

from tests.ingest.grids.made_up import CF_GRID_U_AT_MAST, MAST, START, cf_grid, netcdf
from windloom.core.data.station import Station
from windloom.errors import InputError, LimitError
from windloom.ingest.files import read_file
from windloom.ingest.netcdf import runs
from windloom.ingest.netcdf.places import Points
from windloom.ingest.options import ReadOptions

PACKED = {"dtype": "int16", "scale_factor": 0.001, "add_offset": 1.0, "_FillValue": -32000}


def with_attributes(data, **attributes):
    return data.assign({name: data[name].assign_attrs(attributes) for name in data.data_vars})


def from_grib(data):
    """As cfgrib writes it: no standard names, heights in the names, and a wrong shared scalar height."""
    data = (
        data.sel(h=100, drop=True)
        .drop_attrs()
        .rename(east="u100", north="v100", m="number", t="step", run="time")
    )
    data = data.assign_coords(heightAboveGround=((), 10.0, {"standard_name": "height", "units": "m"}))
    data["step"].attrs, data["time"].attrs = {"units": "hours"}, {"units": "days since 2026-10-18"}
    return with_attributes(data, units="m s**-1", standard_name="unknown")


def rotated(standard_names=("x_wind", "y_wind"), **attributes):
    """Wind of 10 m/s along y, with the pole at 40 N, 165 E, which is 16.7 degrees east of north at MAST."""
    data = (
        cf_grid().rename(lat="rlat", lon="rlon").assign_coords(rlat=[7.0, 6, 5, 4], rlon=np.arange(10.8, 15))
    )
    for name, standard_name, value in zip(("east", "north"), standard_names, (0, 10), strict=True):
        data[name] = xr.full_like(data[name], value).assign_attrs(
            standard_name=standard_name, grid_mapping="pole", **attributes
        )
    pole = {"grid_north_pole_latitude": 40.0, "grid_north_pole_longitude": 165.0}
    return data.assign(pole=((), 0, {"grid_mapping_name": "rotated_latitude_longitude", **pole}))


@pytest.mark.parametrize(
    "saved",
    [
        lambda data: data,
        lambda data: data.transpose("lon", "h", "t", "lat", "m"),
        lambda data: data.isel(t=[2, 0, 1], m=[1, 0], lat=slice(None, None, -1)),
        lambda data: data.sel(h=100),
        lambda data: data.assign_coords(lon=data.lon + 360).expand_dims("version"),
        lambda data: data.drop_vars("run").assign_coords(
            forecast_period=("t", [0, 60, 120], {"units": "minutes"})
        ),
        lambda data: data.assign_coords(
            t=("t", [2, 3, 4], {"standard_name": "time", "units": "hours since 2026-10-18 00:00 +02:00"})
        ),
        lambda data: data.stack(ncells=("lat", "lon")).reset_index("ncells"),
        lambda data: with_attributes(
            data.copy(data={n: v.values * 3.6 for n, v in data.data_vars.items()}), units="km h-1"
        ),
        lambda data: data.assign(gust=data.east.assign_attrs(standard_name="wind_speed_of_gust")),
        from_grib,
    ],
)
def test_every_layout_gives_the_same_run(tmp_path, saved):
    (run,) = netcdf(tmp_path, saved(cf_grid()), kind=None).runs
    assert (run.init_time, run.height_m, run.ensemble.members) == (START, 100, ("0", "1"))
    assert run.ensemble.lead_hours.tolist() == [0, 1, 2]
    np.testing.assert_allclose(run.ensemble.uv, [CF_GRID_U_AT_MAST, -CF_GRID_U_AT_MAST], atol=1e-5)


@pytest.mark.parametrize(
    ("encoding", "mark", "attributes"),
    [
        (PACKED, np.nan, {}),
        ({"_FillValue": None}, 9.969209968386869e36, {}),
        ({}, -999, {"valid_min": -99.0}),
    ],
)
def test_missing_values_stay_missing(tmp_path, encoding, mark, attributes):
    data, expected = with_attributes(cf_grid(), **attributes), CF_GRID_U_AT_MAST.copy()
    data.east[1, 0], expected[1, 0], data.east.encoding = mark, np.nan, encoding
    np.testing.assert_allclose(netcdf(tmp_path, data).runs[0].ensemble.component("u"), expected, atol=1e-3)


def test_a_file_of_one_member_step_and_component(tmp_path):
    ensemble = netcdf(tmp_path, cf_grid()[["east"]].isel(t=2, m=1)).runs[0].ensemble
    assert (ensemble.members, ensemble.lead_hours.tolist(), ensemble.components) == (("1",), [2], ("u",))


def test_options_fill_in_what_the_file_leaves_open(tmp_path):
    bare = cf_grid().sel(h=100, drop=True).drop_vars("run")
    bare.east.attrs = bare.north.attrs = {}
    options = {}
    for cause, option in [
        ("--columns", {"columns": {"u": "east", "v": "north"}}),
        ("an unstated height.*--height", {"height": 100}),
        ("--init-time", {"init_time": "2026-10-18"}),
        ("--unit", {"unit": "kn"}),
    ]:
        with pytest.raises(InputError, match=cause):
            netcdf(tmp_path, bare, **options)
        options |= option
    u = netcdf(tmp_path, bare, **options).runs[0].ensemble.component("u")
    np.testing.assert_allclose(u, CF_GRID_U_AT_MAST * 0.514444, rtol=1e-5)


def test_pressure_levels(tmp_path):
    data = cf_grid().assign_coords(h=("h", [85000, 100000], {"units": "Pa", "axis": "Z"}))
    (run,) = netcdf(tmp_path, data, level="isobaricInhPa:1000").runs
    np.testing.assert_allclose(run.ensemble.component("u"), CF_GRID_U_AT_MAST, atol=1e-5)


@pytest.mark.parametrize(
    ("data", "degrees"),
    [
        (rotated(), 16.7),
        (rotated(("eastward_wind", "northward_wind")), 0),
        (rotated(("eastward_wind", "northward_wind"), GRIB_uvRelativeToGrid=1), 16.7),
    ],
)
def test_only_grid_relative_wind_is_turned(tmp_path, data, degrees):
    u, v = netcdf(tmp_path, data).runs[0].ensemble.values[0, 0]
    assert np.degrees(np.arctan2(u, v)) == pytest.approx(degrees, abs=0.3)


def test_wind_of_unknown_orientation_gives_only_speed(tmp_path):
    reading = netcdf(tmp_path, rotated(("", "")).rename(east="U", north="V"))
    assert (reading.runs[0].ensemble.components, reading.runs[0].ensemble.speed.max()) == (("speed",), 10)
    assert any("only its speed" in note for note in reading.notes)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: with_attributes(from_grib(data).isel(number=0), GRIB_dataType="es"), "mean or spread"),
        (lambda data: data.sel(h=[10]), "no wind at 100 m.* holds wind at 10 m"),
        (
            lambda data: data.assign_coords(h=data.h.assign_attrs(standard_name="altitude", positive="up")),
            "h:100",
        ),
        (lambda data: data.assign_coords(lat=data.lat - 30), "Outside the grid .* mast"),
        (lambda data: data.assign_coords(run=("m", [0, -6], data.run.attrs)), "lagged ensemble"),
        (lambda data: data.assign_coords(run=data.run.copy(data=1)), "before the start"),
        (lambda data: data.assign_coords(t=data.t.assign_attrs(calendar="360_day")), "usual calendar"),
        (lambda data: data.isel(t=[0, 0]), "a lead or a member twice"),
        (lambda data: data.expand_dims(model=2), "unknown dimension model"),
        (lambda data: data.assign(other=data.east), "several variables for u: east, other"),
        (lambda data: data.assign(north=data.north.rename(lat="lat_v")), "staggered"),
        (lambda data: rotated().drop_vars("north"), "without its v"),
        (lambda data: rotated().drop_vars("pole"), "nor a usable grid mapping"),
    ],
)
def test_what_cannot_be_used_is_refused(tmp_path, spoil, cause):
    with pytest.raises(InputError, match=cause):
        netcdf(tmp_path, spoil(cf_grid()))


@pytest.mark.parametrize(
    ("dimension", "size", "cause"), [("m", 501, "500 members"), ("t", 1001, "1,000 leads")]
)
def test_limits(tmp_path, dimension, size, cause):
    with pytest.raises(LimitError, match=cause):
        netcdf(tmp_path, cf_grid().reindex({dimension: np.arange(size)}))


def test_a_unit_option_must_not_contradict_the_file(tmp_path):
    with pytest.raises(InputError, match="is in m s-1, but --unit says km/h"):
        netcdf(tmp_path, cf_grid(), unit="km/h")


def test_the_grid_cache_follows_the_stations(tmp_path):
    for station, point in ((MAST, 7), (Station("mast", None, 52, 9, 100), 19)):
        assert netcdf(tmp_path, cf_grid(), [station]).runs[0].ensemble.values[0, 0, 0] == pytest.approx(
            10 + point / 1000
        )


@pytest.mark.parametrize("room", [1, 25, 50, 1000])
def test_the_size_of_slices_changes_nothing(monkeypatch, room):
    monkeypatch.setattr(runs, "SLICE_VALUES", room)
    variable = cf_grid().east.sel(h=100).transpose("m", "lon", "t", "lat")
    rows, columns = np.array([3, 1]), np.array([0, 3])
    taken = runs._at_points(variable, ["t", "m"], Points({"lat": rows, "lon": columns}, rows, columns))
    np.testing.assert_allclose(taken, cf_grid().east.to_numpy()[:, :, 1, rows, columns], rtol=1e-6)


def test_heights_and_models_are_kept_apart(tmp_path):
    one = cf_grid().isel(m=0, drop=True)
    xr.concat([one, one], "nwp").assign_coords(nwp=["a", "b"]).to_netcdf(tmp_path / "run")
    reading = read_file(tmp_path / "run", None, ReadOptions(heights="100,10"), [MAST])
    assert [
        (run.height_m, run.nwp, run.ensemble.members, int(run.ensemble.values[0, 0, 0]))
        for run in reading.runs
    ] == [(100, "a", ("0",), 10), (100, "b", ("0",), 10), (10, "a", ("0",), 1), (10, "b", ("0",), 1)]
