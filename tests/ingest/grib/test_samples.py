"""The real GRIB samples, against the values that their description lists."""

import eccodes
import numpy as np
import pytest

from tests.ingest.grids.made_up import grib
from windloom.core.data.station import Station
from windloom.core.data.wind import to_direction
from windloom.errors import InputError
from windloom.ingest.feeds.dwd.icon_fields import decode
from windloom.ingest.grib.reader import read_grib
from windloom.ingest.options import ReadOptions
from windloom.times import iso

FINO = Station("fino1", latitude=54.0149, longitude=6.5876, height_m=10)
BERLIN = Station("berlin", latitude=52.52, longitude=13.41, height_m=10)
FIFTY_TEN = Station("inland", latitude=50, longitude=10, height_m=10)
AS_MEMBER_WIND = {
    "productDefinitionTemplateNumber": 1,
    "perturbationNumber": 1,
    "dataDate": 20261018,
    "discipline": 0,
    "parameterCategory": 2,
    "parameterNumber": 2,
    "typeOfLevel": "heightAboveGround",
    "level": 10,
}


@pytest.fixture
def read(shared):
    def read(name, *stations, **options):
        return read_grib(shared / "formats" / name, ReadOptions(**options), stations, name)

    return read


@pytest.fixture
def relabelled(shared):
    """A sample with other header keys, so that its grid can be checked as if it were ensemble wind."""

    def relabelled(name, keys, offset=0):
        data = b""
        with (shared / "formats" / name).open("rb") as file:
            while (handle := eccodes.codes_grib_new_from_file(file)) is not None:
                if offset:
                    values = eccodes.codes_get_values(handle)
                    eccodes.codes_set_values(handle, np.where(values == 9999, values, values + offset))
                for key, value in keys.items():
                    eccodes.codes_set(handle, key, value)
                data += eccodes.codes_get_message(handle)
                eccodes.codes_release(handle)
        return data

    return relabelled


def test_two_ecmwf_members(read):
    (run,) = read("grib/ecmwf_ens_10uv_2members.grib2", FIFTY_TEN).runs
    assert (iso(run.init_time), run.height_m) == ("2007-01-22T00:00:00Z", 10)
    assert (run.ensemble.members, run.ensemble.lead_hours.tolist()) == (("0", "42"), [96])
    np.testing.assert_allclose(run.ensemble.values[0], [[-0.4052, -1.1639], [-0.7122, -1.9637]], atol=1e-4)


def test_two_runs_and_unnumbered_messages_are_kept_apart(read):
    reading = read("grib/ecmwf_ens_10uv_mixed.grib2", FIFTY_TEN)
    (alone,) = read("grib/ecmwf_ens_10uv_2members.grib2", FIFTY_TEN).runs
    assert [iso(run.init_time)[:10] for run in reading.runs] == ["2006-06-14", "2007-01-22"]
    np.testing.assert_array_equal(reading.runs[1].ensemble.values, alone.ensemble.values)
    assert any("Skipped 4 wind messages" in note for note in reading.notes)


def test_u_and_v_in_one_message(read):
    (run,) = read("grib/gefs_10uv_one_message.grib2", FINO).runs
    assert (iso(run.init_time), run.ensemble.members) == ("2005-12-08T12:00:00Z", ("10",))
    assert run.ensemble.lead_hours.tolist() == [78]
    np.testing.assert_allclose(run.ensemble.values[0, 0], [7.7, -7.9], atol=1e-4)


def test_a_pressure_level_of_grib_1(read):
    early, late = read("grib/era5_members_uv_levels.grib", FINO, level="isobaricInhPa:1000").runs
    assert (iso(early.init_time), iso(late.init_time)) == ("2016-02-07T06:00:00Z", "2016-02-07T18:00:00Z")
    assert (early.height_m, early.ensemble.lead_hours.tolist()) == (None, [0, 3])
    expected = [[[2.2285, 13.0264], [2.8504, 13.0774]], [[4.8981, 10.3289], [4.1297, 11.0600]]]
    np.testing.assert_allclose(early.ensemble.values, expected, atol=1e-4)


def test_a_rotated_ensemble_is_turned(read):
    (run,) = read("grib/cosmo_leps_rotated_constant.grib2", BERLIN).runs
    np.testing.assert_allclose(run.ensemble.values[0, 0], [1.0443, 0.9537], atol=1e-4)


def test_a_rotated_grid_1_field_is_turned(relabelled, tmp_path):
    keys = {"centre": "ecmf", "setLocalDefinition": 1, "localDefinitionNumber": 1, "perturbationNumber": 3}
    (run,) = grib(tmp_path, relabelled("grib/knmi_rotated_10uv.grib", keys), [FINO]).runs
    np.testing.assert_allclose(run.ensemble.values[0, 0], [0.3471, -6.4593], atol=1e-4)
    assert to_direction(*run.ensemble.uv).item() == pytest.approx(356.9, abs=0.05)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("grib/era5_members_uv_levels.grib", "no wind at 10 m.* isobaricInhPa:1000, isobaricInhPa:500"),
        ("dwd-icon/icon_grid12_clat.grib2", "no instantaneous wind, only tlat"),
        ("dwd-icon/icon_grid12_clon.grib2", "no instantaneous wind, only tlon"),
        ("dwd-icon/icon_grid12_lsm.grib2", "no instantaneous wind, only lsm"),
        ("dwd-icon/icon-d2_t2m_bitmap.grib2", "no instantaneous wind, only 2t"),
        ("dwd-icon/icon-eu-eps_hsurf_member1.grib2", "no instantaneous wind"),
        ("ecmwf-open-data/aifs-ens-cf-t500.grib2", "no instantaneous wind, only t"),
        ("ecmwf-open-data/aifs_single_20250301_00z_6h.index", "no GRIB message"),
    ],
)
def test_what_is_no_usable_ensemble_is_refused(read, name, cause):
    with pytest.raises(InputError, match=f"{name} .*{cause}"):
        read(name, FINO)


def test_the_icon_grid(shared, relabelled, tmp_path):
    grid = [shared / f"formats/dwd-icon/icon_grid12_{axis}.grib2" for axis in ("clat", "clon")]
    data = relabelled("dwd-icon/icon_grid12_lsm.grib2", AS_MEMBER_WIND)
    reading = grib(tmp_path, data, [BERLIN, FINO], grid=grid)
    assert [run.ensemble.values.item() for run in reading.runs] == pytest.approx([0.9832, 0.4416], abs=1e-4)
    assert any("66.4 km" in note for note in grib(tmp_path, data, [FINO], grid=grid).notes)
    for other in ("icon-d2_t2m_bitmap", "icon-eu-eps_hsurf_member1"):
        with pytest.raises(InputError, match="for another grid, 968657501dce11b29969d72c2fa229cf"):
            grib(tmp_path, relabelled(f"dwd-icon/{other}.grib2", AS_MEMBER_WIND), [FINO], grid=grid)


def test_the_open_data_grid_starts_at_the_date_line(relabelled, tmp_path):
    data = relabelled("ecmwf-open-data/aifs-ens-cf-t500.grib2", AS_MEMBER_WIND, offset=-240)
    dublin = Station("dublin", latitude=53.25, longitude=-6.25, height_m=10)
    values = [run.ensemble.values.item() + 240 for run in grib(tmp_path, data, [FINO, dublin]).runs]
    assert values == pytest.approx([249.1665, 249.6353], abs=0.01)


def test_dwd_fields_as_the_feed_decodes_them(shared):
    d2, terrain = (
        decode((shared / f"formats/dwd-icon/{name}.grib2").read_bytes(), None, name)
        for name in ("icon-d2_t2m_bitmap", "icon-eu-eps_hsurf_member1")
    )
    assert d2.grid == "c6b12daa91ad64045b26c1b6452a2a20 of 542040 cells"
    np.testing.assert_array_equal(np.flatnonzero(np.isnan(d2.values)), np.arange(16968))
    assert d2.values[100000] == pytest.approx(287.1318, abs=1e-4)
    assert (terrain.member, terrain.values.max()) == (1, pytest.approx(3401.590, abs=1e-3))
