"""The real NetCDF samples, against the values that their description lists."""

import netCDF4
import numpy as np
import pytest

from windloom.core.data.station import Station
from windloom.core.data.wind import to_direction
from windloom.errors import InputError
from windloom.ingest.netcdf.reader import read_netcdf
from windloom.ingest.options import ReadOptions
from windloom.times import iso

NORWAY, MEPS_START = (61.86709, 11.80570), "2017-05-22T06:00Z"


@pytest.fixture
def read(shared):
    def read(name, place, height=10, **options):
        path, station = shared / "formats/netcdf" / name, Station("here", None, *place, height)
        (run,) = read_netcdf(path, "forecasts", ReadOptions(**options), [station], name).runs
        return run

    return read


def test_meps_wind_is_turned_and_its_gap_stays(read):
    ensemble = read("meps_3members.nc", NORWAY, init_time=MEPS_START).ensemble
    assert (ensemble.members, ensemble.lead_hours.tolist()) == (("0", "1", "2"), [0, 1])
    listed = [0, 1, 2, 3, 5]
    np.testing.assert_allclose(ensemble.speed.flat[listed], [3.347, 3.296, 3.192, 3.185, np.nan], atol=6e-4)
    directions = to_direction(*ensemble.uv).flat[listed]
    np.testing.assert_allclose(directions, [315.1, 303.1, 325.0, 317.2, np.nan], atol=0.06)


def test_meps_needs_a_start_and_has_no_100_m_wind(read, shared):
    with pytest.raises(InputError, match="--init-time"):
        read("meps_3members.nc", NORWAY)
    with pytest.raises(InputError, match=r"no wind at 100 m.*holds wind at 10 m, hybrid:0\.99852"):
        read("meps_3members.nc", NORWAY, 100, init_time=MEPS_START)
    lowest = read("meps_3members.nc", NORWAY, 100, init_time=MEPS_START, level="hybrid:0.99852")
    with netCDF4.Dataset(shared / "formats/netcdf/meps_3members.nc") as raw:
        expected = np.hypot(*(raw[f"{axis}_wind_ml"][0, -1, :, 3, 2] for axis in "xy"))
    np.testing.assert_allclose(lowest.ensemble.speed[0], expected, rtol=1e-5)


def test_improver_speed(read):
    run = read("improver_wind_speed_10m.nc", (-41.28476, 145.89853))
    assert (iso(run.init_time), run.ensemble.lead_hours.tolist()) == ("2022-08-14T00:00:00Z", [3])
    assert run.ensemble.speed[0].tolist() == [3.0, 3.125, 3.5, 3.6875, 3.0625]


def test_improver_direction(read):
    run = read("improver_wind_direction_10m.nc", (52.65894, -7.79553))
    assert (iso(run.init_time), run.ensemble.lead_hours.tolist()) == ("2017-02-01T03:00:00Z", [54])
    assert run.ensemble.components == ("direction",)
    np.testing.assert_allclose(run.ensemble.values[0, [0, 1, 11], 0], [179.155, 161.218, 48.040], atol=1e-3)
    with pytest.raises(InputError, match=r"Outside the grid .* station here"):
        read("improver_wind_direction_10m.nc", (-41.28476, 145.89853))
