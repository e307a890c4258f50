"""Finding stations on each kind of GRIB grid, and turning the wind there."""

import numpy as np
import pyproj
import pytest

from tests.ingest.grids.made_up import MAST, REGULAR, encode, grib, message, pair, unstructured
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.grids.nearest import locate

SPHERE = pyproj.Geod(a=6371000, b=6371000)
PROJECTED = {"shapeOfTheEarth": 6, "Ni": 9, "Nj": 9, "jScansPositively": 1, "resolutionAndComponentFlags": 8}
FIRST_POINT = {"latitudeOfFirstGridPointInDegrees": 53.5, "longitudeOfFirstGridPointInDegrees": 6.0}
STEPS = {"DxInMetres": 20000, "DyInMetres": 20000}
ROTATED = {
    "gridType": "rotated_ll",
    **REGULAR,
    "latitudeOfFirstGridPointInDegrees": 7.0,
    "latitudeOfLastGridPointInDegrees": 4.0,
    "longitudeOfFirstGridPointInDegrees": 10.0,
    "longitudeOfLastGridPointInDegrees": 14.0,
    "latitudeOfSouthernPoleInDegrees": -40.0,
    "longitudeOfSouthernPoleInDegrees": 345.0,
    "uvRelativeToGrid": 1,
}
LAMBERT = {"gridType": "lambert", **PROJECTED, **FIRST_POINT, **STEPS, "LoVInDegrees": 340.0}
LAMBERT |= {"LaDInDegrees": 40.0, "Latin1InDegrees": 40.0, "Latin2InDegrees": 60.0}
POLAR = {"gridType": "polar_stereographic", **PROJECTED, **FIRST_POINT, **STEPS}
POLAR |= {"LaDInDegrees": 60.0, "orientationOfTheGridInDegrees": 20.0}


def test_nearest_points_agree_with_brute_force():
    random = np.random.default_rng(1)
    latitude, longitude = random.uniform(-90, 90, 3000), random.uniform(0, 360, 3000)
    places = np.column_stack([random.uniform(-90, 90, 40), random.uniform(-180, 180, 40)])
    cells = locate(latitude, longitude, places)
    for at, (north, east) in enumerate(places):
        metres = SPHERE.inv(np.full(3000, east), np.full(3000, north), longitude, latitude)[2]
        assert (cells.flat_index[at], cells.distance_km[at]) == (
            metres.argmin(),
            pytest.approx(metres.min() / 1000),
        )


@pytest.mark.parametrize("flat", [False, True])
def test_a_global_grid_has_no_outside(flat):
    latitude, longitude = np.meshgrid(np.arange(90.0, -91, -3), np.arange(0.0, 360, 3), indexing="ij")
    random = np.random.default_rng(2)
    reach = 65 if flat else 90  # flat coordinates stand for cells that are about as wide as long
    places = np.column_stack([random.uniform(-reach, reach, 3000), random.uniform(-180, 180, 3000)])
    assert locate(*(axis.ravel() if flat else axis for axis in (latitude, longitude)), places).inside.all()


def test_a_grid_stored_column_by_column(tmp_path):
    by_column = np.arange(20.0).reshape(4, 5).T
    (run,) = grib(tmp_path, message("u", by_column, grid=REGULAR | {"jPointsAreConsecutive": 1})).runs
    assert run.ensemble.values.item() == 7


def test_a_reduced_gaussian_grid(tmp_path):
    keys = {"productDefinitionTemplateNumber": 1, "perturbationNumber": 1, "shortName": "10u"}
    data = encode("reduced_gg_pl_32_grib2", keys, np.full(6114, 4.0))
    assert grib(tmp_path, data, height=10).runs[0].ensemble.values.item() == 4


@pytest.mark.parametrize(
    ("grid", "projection"),
    [
        (ROTATED, "+proj=ob_tran +o_proj=eqc +o_lat_p=40 +lon_0=-15"),
        (LAMBERT, "+proj=lcc +lat_1=40 +lat_2=60 +lon_0=-20"),
        (POLAR, "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=20"),
    ],
    ids=["rotated", "lambert", "polar"],
)
def test_wind_along_the_y_axis_points_where_proj_says(tmp_path, grid, projection):
    plane = pyproj.Proj(f"{projection} +R=6371229")
    x, y = plane(MAST.longitude, MAST.latitude)
    expected = SPHERE.inv(MAST.longitude, MAST.latitude, *plane(x, y + 100, inverse=True))[0]
    u, v = grib(tmp_path, pair(0, 10, grid=grid)).runs[0].ensemble.values[0, 0]
    assert abs(expected) > 10
    assert np.degrees(np.arctan2(u, v)) == pytest.approx(expected, abs=0.7)  # the station is off its point
    assert np.hypot(u, v) == pytest.approx(10)


def test_geographic_wind_on_a_rotated_grid_is_left_alone(tmp_path):
    data = message("v", 10, grid=ROTATED | {"uvRelativeToGrid": 0})
    assert grib(tmp_path, data).runs[0].ensemble.values.item() == 10


def test_half_a_grid_relative_vector_is_refused(tmp_path):
    with pytest.raises(InputError, match="u cannot be turned to east and north without its v"):
        grib(tmp_path, pair(1, 1, grid=ROTATED) + message("u", 1, member=2, grid=ROTATED))


def test_rows_that_alternate_are_refused(tmp_path):
    with pytest.raises(InputError, match="not supported"):
        grib(tmp_path, pair(1, 1, grid=REGULAR | {"alternativeRowScanning": 1}))


class TestUnstructured:
    latitude, longitude = (axis.ravel() for axis in np.mgrid[54:54.35:0.02, 6.8:7.1:0.03])
    grid = unstructured(len(latitude))

    def coordinates(self, grid=grid):
        axes = {"CLAT": self.latitude, "CLON": self.longitude}
        return b"".join(message(*axis, grid=grid, level=None) for axis in axes.items())

    def test_coordinates_come_from_the_option_or_the_file(self, tmp_path):
        wind = pair(self.latitude, self.longitude, grid=self.grid)
        (path := tmp_path / "grid.grib2").write_bytes(self.coordinates())
        for reading in (grib(tmp_path, wind, grid=[path]), grib(tmp_path, wind + self.coordinates())):
            np.testing.assert_allclose(reading.runs[0].ensemble.values[0, 0], [54.1, 6.89], atol=1e-4)
        with pytest.raises(InputError, match="needs that grid's CLAT and CLON"):
            grib(tmp_path, wind)
        with pytest.raises(InputError, match="does not exist"):
            grib(tmp_path, wind, grid=[tmp_path / "absent"])
        path.write_bytes(self.coordinates(self.grid | {"uuidOfHGrid": "cd" * 16}))
        with pytest.raises(InputError, match="for another grid, cdcd"):
            grib(tmp_path, wind, grid=[path])

    def test_masked_cells_are_skipped(self, tmp_path):
        data = self.coordinates() + message(
            "u", np.where(self.latitude < 54.11, np.nan, self.latitude), grid=self.grid
        )
        assert grib(tmp_path, data).runs[0].ensemble.values.item() == pytest.approx(54.12)
        with pytest.raises(InputError, match=r"Outside the grid of run\.grib: station rim"):
            grib(tmp_path, data, [Station("rim", None, 54.0, 6.9, 100)])
