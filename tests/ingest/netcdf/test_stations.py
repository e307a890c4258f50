"""Forecasts and observations in NetCDF files that list stations."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from tests.ingest.grids.made_up import MAST, START, cf_grid, netcdf
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.times import DAY, HOUR

HOURS = {"units": "hours since 2026-10-18"}
SPEED = {"standard_name": "wind_speed", "units": "m/s"}
IDS = ("station", ["a", "b"], {"cf_role": "timeseries_id"})


def benchmark():
    """Two runs, where `time` is the start. u is the station's number + run/10 + step/100."""
    station, run, _, step = np.ix_(np.arange(1, 4), np.arange(2), np.arange(4), np.arange(3))
    u = np.broadcast_to(station + run / 10 + step / 100, (3, 2, 4, 3))
    return xr.Dataset(
        dict.fromkeys(("u100", "v100"), (("station_id", "time", "number", "step"), u, {"units": "m s**-1"})),
        {
            "station_id": [433, 5705, 10],
            "station_name": ("station_id", ["Tempelhof", "Würzburg", "Platform"]),
            "station_latitude": ("station_id", [52.47, 49.77, 54.1]),
            "station_longitude": ("station_id", [13.4, 9.96, 6.9]),
            "time": ("time", [0, 24], HOURS),
            "step": ("step", [0, 6, 12], {"units": "hours"}),
        },
    )


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_stations_match_by_id_name_or_position(tmp_path, file_format):
    stations = [Station("00433", height_m=100), Station("würzburg", height_m=100), MAST, Station("absent")]
    reading = netcdf(tmp_path, benchmark(), stations, file_format=file_format)
    last = {(run.station, run.init_time): run.ensemble.values[2, 3, 0] for run in reading.runs}
    assert last == {
        (station.id, START + day * DAY): pytest.approx(number + day / 10 + 0.02)
        for number, station in enumerate(stations[:3], 1)
        for day in (0, 1)
    }
    assert reading.runs[0].ensemble.lead_hours.tolist() == [0, 6, 12]
    assert "Not in the file's list: station absent." in reading.notes


def test_unregistered_stations_keep_the_ids_of_the_file(tmp_path):
    assert {run.station for run in netcdf(tmp_path, benchmark(), [], height=100).runs} == {
        "433",
        "5705",
        "10",
    }
    assert {run.station for run in netcdf(tmp_path, benchmark(), [], height=100, station="10").runs} == {"10"}


def test_a_file_of_one_place_can_be_assigned(tmp_path):
    data = benchmark().isel(station_id=0, drop=True)
    assert netcdf(tmp_path, data, station="mast").runs[0].ensemble.values[0, 0, 0] == 1
    with pytest.raises(InputError, match="assigned with --station"):
        netcdf(tmp_path, data)


def test_a_namesake_elsewhere_or_an_absent_pick_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"puts station 433 4\d\d km from its registered position"):
        netcdf(tmp_path, benchmark(), [replace(MAST, id="433")])
    with pytest.raises(InputError, match=r"no place for station other.*It lists 433, 5705, 10"):
        netcdf(tmp_path, benchmark(), station="other")


OBSERVED = {
    "orthogonal": xr.Dataset(
        {"ff": (("time", "station"), [[2, 3], [1, -999]], SPEED)},
        {"time": ("time", [1, 0], HOURS), "code": IDS},
    ),
    "incomplete": xr.Dataset(
        {"ff": (("station", "obs"), [[1, 2], [3, np.nan]], SPEED)},
        {"time": (("station", "obs"), [[0, 1], [1, np.nan]], HOURS), "code": IDS},
    ),
    "contiguous": xr.Dataset(
        {"ff": ("obs", [1, 2, 3], SPEED), "count": ("station", [2, 1], {"sample_dimension": "obs"})},
        {"time": ("obs", [0, 1, 1], HOURS), "code": IDS},
    ),
    "indexed": xr.Dataset(
        {"ff": ("obs", [3, 1, 2], SPEED), "owner": ("obs", [1, 0, 0], {"instance_dimension": "station"})},
        {"time": ("obs", [1, 0, 1], HOURS), "code": IDS},
    ),
    "flat": xr.Dataset(
        {
            "ff": ("row", [1, 3, 2, 2], SPEED),
            "station_id": ("row", list("abaa")),
            "time": ("row", [0, 1, 1, 1], HOURS),
        }
    ),
}


@pytest.mark.parametrize("layout", OBSERVED)
def test_observations_in_each_layout(tmp_path, layout):
    found = netcdf(tmp_path, OBSERVED[layout], [], kind=None).observations
    series = {id_: (((own.times - START) / HOUR).tolist(), own.speed.tolist()) for id_, own in found.items()}
    assert series == {"a": ([0, 1], [1, 2]), "b": ([1], [3])}
    assert np.isnan(found["a"].direction).all()


def test_a_further_mark_for_missing_values(tmp_path):
    found = netcdf(tmp_path, OBSERVED["flat"], [], kind="observations", missing=("n/a", "2")).observations
    assert found["a"].speed.tolist() == [1]


def test_a_mast_with_two_heights(tmp_path):
    def wind(values):
        return ("time", "height"), [values], {"units": "m/s"}

    data = xr.Dataset(
        {"u": wind([0, -3]), "v": wind([1, -4])}, {"time": ("time", [0], HOURS), "height": [40, 100]}
    )
    series = netcdf(tmp_path, data, kind="observations", station="mast", shift_minutes=10).observations[
        "mast"
    ]
    assert (series.times[0], series.speed[0], series.direction[0]) == (
        START + 600,
        5,
        pytest.approx(36.87, abs=0.01),
    )
    with pytest.raises(InputError, match="no wind at 100 m"):
        netcdf(tmp_path, data.isel(height=0), kind="observations", station="mast")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (cf_grid(), "not observations"),
        (benchmark(), "not observations"),
        (
            OBSERVED["flat"].assign(ff=("row", [1, 3, 2, 9], SPEED)),
            "station a has two different values for 2026",
        ),
        (OBSERVED["indexed"].drop_vars("owner"), "does not say which station"),
    ],
)
def test_unusable_observations_are_refused(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        netcdf(tmp_path, data, [], kind="observations")


def metered(**variables):
    return xr.Dataset(
        {name: (("station", "time"), [row, row], attrs) for name, (row, attrs) in variables.items()},
        {"station": IDS, "time": ("time", [0.25, 0.5, 0.75], HOURS)},
    )


@pytest.mark.parametrize(
    "power",
    [
        {"power_mw": ([-0.2, 4, 8], {})},
        {"active_power": ([-200, 4000, 8000], {"units": "kW"})},
        {"energy": ([-0.05, 1, 2], {"units": "MW h"})},
    ],
)
@pytest.mark.parametrize("wind", [{}, {"ws": ([1.0, 6, 8], SPEED)}])
def test_a_meter_is_read_with_or_without_wind(tmp_path, power, wind):
    data = metered(**power, **wind, curtailed=([0, 1, 0], {}), available_mw=([10, 10, 9], {}))
    series = netcdf(tmp_path, data, (), kind=None).observations["b"]
    assert series.times.tolist() == [START + 900, START + 1800, START + 2700]
    assert series.power_mw.tolist() == pytest.approx([-0.2, 4, 8])
    assert (series.curtailed.tolist(), series.available_mw.tolist()) == ([0, 1, 0], [10, 10, 9])
    assert np.isnan(series.speed).all() != bool(wind)


def test_a_turbines_power_is_not_taken_for_the_meter(tmp_path):
    data = metered(ws=([1.0, 6, 8], SPEED), power=([0, 900, 2000], {"units": "kW"}), pitch=([0, 0, 1], {}))
    assert np.isnan(netcdf(tmp_path, data, (), kind=None).observations["a"].power_mw).all()
    asked = netcdf(tmp_path, data, (), kind=None, columns={"power": "power"})
    assert asked.observations["a"].power_mw[2] == 2


def test_a_meters_interval_ends_at_its_upper_bound(tmp_path):
    data = metered(power_mw=([1.0, 2, 3], {}))
    data["edges"] = ("time", "side"), [[0.25, 0.5], [0.5, 0.75], [0.75, 1]]
    data.time.attrs["bounds"] = "edges"
    assert netcdf(tmp_path, data, (), kind=None).observations["a"].times[-1] == START + HOUR
