"""Which messages of a GRIB file make which runs."""

import io
from dataclasses import replace

import numpy as np
import pytest

from tests.ingest.grids.made_up import MAST, MAST_INDEX, REGULAR, START, encode, grib, message, pair
from windloom.core.data.station import Station
from windloom.errors import InputError, LimitError
from windloom.ingest.files import read_file
from windloom.ingest.grib.framing import single_fields
from windloom.ingest.options import ReadOptions
from windloom.times import DAY, parse_time

POINTS = np.arange(20.0)
LOW = Station("low", latitude=52, longitude=5, height_m=10)
OPER = {"centre": "ecmf", "setLocalDefinition": 1, "class": "od", "stream": "oper", "type": "fc"}


def test_messages_in_any_order_make_one_run(tmp_path):
    cells = [(1.5, 10), (0, 2), (0, 10), (1.5, 2)]
    data = b"".join(pair(POINTS + lead, -member, member=member, lead=lead) for lead, member in cells)
    (run,) = grib(tmp_path, b"bulletin header\r\n" + data + bytes(5000) + data).runs
    assert (run.station, run.init_time, run.height_m) == ("mast", START, 100)
    assert (run.ensemble.members, run.ensemble.lead_hours.tolist()) == (("2", "10"), [0, 1.5])
    np.testing.assert_allclose(run.ensemble.uv, [[[7, 7], [8.5, 8.5]], [[-2, -10], [-2, -10]]])


def test_parts_of_a_run_join_up(tmp_path):
    speed, direction = (
        grib(tmp_path, message(*part)).runs[0].ensemble for part in [("speed", 5), ("direction", 270)]
    )
    assert (speed.components, direction.components) == (("speed",), ("direction",))
    np.testing.assert_allclose(np.ravel(speed.merged_with(direction).uv), [5, 0], atol=1e-6)


def test_a_missing_message_or_masked_point_is_nan(tmp_path):
    masked = np.where(POINTS == MAST_INDEX, np.nan, 1)
    data = pair(1, 2) + message("u", 3, member=2) + pair(masked, masked, member=3)
    np.testing.assert_array_equal(
        grib(tmp_path, data).runs[0].ensemble.values[0], [[1, 2], [3, np.nan], [np.nan] * 2]
    )
    with pytest.raises(InputError, match="only missing values for station mast"):
        grib(tmp_path, pair(masked, masked))


def test_each_station_takes_its_own_height(tmp_path):
    data = pair(3, 0, level=10) + pair(8, 0, level=100)

    def speeds(**options):
        runs = grib(tmp_path, data, [MAST, LOW], **options).runs
        return {run.station: (run.height_m, run.ensemble.speed.item()) for run in runs}

    assert speeds() == {"mast": (100, 8), "low": (10, 3)}
    assert speeds(height=10) == {"mast": (10, 3), "low": (10, 3)}


def test_a_model_level_is_taken_only_on_request(tmp_path):
    data = pair(6, 0, level=63, kind="generalVerticalLayer")
    assert grib(tmp_path, data, level="generalVerticalLayer:63").runs[0].height_m is None
    with pytest.raises(InputError, match=r"no wind at 63 m.*generalVerticalLayer:63.*--level"):
        grib(tmp_path, data, height=63)


@pytest.mark.parametrize(
    ("stations", "options", "cause"),
    [
        ([MAST], {}, "no wind at 100 m, wanted for station mast. It holds wind at 10 m"),
        ([replace(MAST, height_m=None)], {}, "no height is set for station mast. It holds wind at 10 m"),
        ([MAST, LOW], {}, "no wind at 100 m.*--station"),
        ([MAST], {"level": "1000"}, "not a level"),
        ([MAST], {"level": "hybrid:1", "height": 10}, "not both"),
        ([], {}, "no station is registered"),
        ([Station("nowhere")], {}, "no position is registered for station nowhere"),
        ([LOW], {"station": "low,typo"}, "no position is registered for station typo"),
        ([LOW, replace(LOW, id="far", latitude=51)], {}, r"Outside the grid .* far \(111 km.*--station"),
    ],
)
def test_stations_that_cannot_be_served_are_named(tmp_path, stations, options, cause):
    with pytest.raises(InputError, match=cause):
        grib(tmp_path, pair(1, 1, level=10), stations, **options)


def test_stations_are_picked_or_skipped(tmp_path):
    stations = [MAST, LOW, replace(MAST, id="far", latitude=0), Station("nowhere")]
    assert [
        run.station for run in grib(tmp_path, pair(1, 1), stations, station="low, mast", height=100).runs
    ] == ["low", "mast"]
    assert (
        "Skipped for want of a position: station nowhere." in grib(tmp_path, pair(1, 1), stations[::3]).notes
    )


def test_runs_are_not_merged(tmp_path):
    runs = grib(tmp_path, pair(1, 1) + pair(2, 2, member=2, start=START - DAY, lead=24)).runs
    assert [(run.init_time, run.ensemble.members) for run in runs] == [(START - DAY, ("2",)), (START, ("1",))]


def test_the_oper_forecast_is_a_member_only_since_it_became_the_control(tmp_path):
    data = pair(1, 1, member=None, **OPER) + pair(2, 2, centre="ecmf")
    assert grib(tmp_path, data).runs[0].ensemble.members == ("0", "1")
    for keys in ({"start": parse_time("2026-05-12")}, {"class": "ai"}, {"type": "an"}):
        assert grib(tmp_path, pair(1, 1, member=None, **OPER | keys)).assumed == {"one_member"}


def test_ecmwf_grib_1_has_heights_in_its_names_and_numbers_on_everything(tmp_path):
    def field(**keys):
        header = {
            "setLocalDefinition": 1,
            **REGULAR,
            "shortName": "100u",
            "indicatorOfTypeOfLevel": 1,
            "level": 0,
        }
        return encode("GRIB1", header | {"perturbationNumber": 0} | keys, POINTS)

    assert grib(tmp_path, field(stream="enfo", type="cf")).runs[0].ensemble.values.item() == MAST_INDEX
    assert grib(tmp_path, field(stream="oper", type="fc")).assumed == {"one_member"}
    with pytest.raises(InputError, match="mean, spread or percentiles"):
        grib(tmp_path, field(stream="enfo", type="em", totalNumber=51))


def test_a_deterministic_run_is_one_member_unless_members_stand_beside_it(tmp_path):
    (run,) = grib(tmp_path, pair(3, 4, member=None)).runs
    assert (run.ensemble.members, run.ensemble.speed.item()) == (("0",), 5)
    assert grib(tmp_path, pair(3, 4, member=None) + pair(1, 1)).runs[0].ensemble.members == ("1",)


@pytest.mark.parametrize(
    ("messages", "error", "cause"),
    [
        ([{}, {"member": 2, "start": START - 3600}], InputError, "lagged ensemble: its members 2 start"),
        ([{}, {"start": START - DAY, "centre": "kwbc"}], InputError, "mixes the weather models"),
        (
            [{"lead": 1}, {"lead": 2, "generatingProcessIdentifier": 11}],
            InputError,
            "mixes the weather models",
        ),
        ([{}, {"values": 2}], InputError, "two different u fields for member 1 at lead 0 h"),
        ([{}, {"member": 2, "centre": "kwbc"}], InputError, "mixes the weather models of edzw and kwbc"),
        ([{"values": 280}], InputError, "u is 280 for station mast, member 1"),
        ([{"stepType": "max"}], InputError, "no instantaneous wind"),
        ([{"lead": 2401}], LimitError, "lead of 2401 h"),
    ],
)
def test_unusable_content_is_refused(tmp_path, messages, error, cause):
    with pytest.raises(error, match=f"run.grib.*{cause}"):
        grib(tmp_path, b"".join(message("u", **{"values": 1} | keys) for keys in messages))


def test_one_message_with_two_fields_and_one_bitmap(tmp_path):
    def sections(data):
        found, at = {}, 16
        while at < len(data) - 4:
            found[data[at + 4]] = section = data[at : at + int.from_bytes(data[at : at + 4])]
            at += len(section)
        return found

    masked = np.where(POINTS == 0, np.nan, POINTS)
    u, v = message("u", masked), sections(message("v", -masked))
    body = u[16:-4] + v[4] + v[5] + b"\0\0\0\6\6\xfe" + v[7] + b"7777"
    (run,) = grib(tmp_path, u[:8] + (16 + len(body)).to_bytes(8) + body).runs
    assert run.ensemble.values.tolist() == [[[MAST_INDEX, -MAST_INDEX]]]


@pytest.mark.parametrize("rows", [1500, 3000], ids=["9 MB", "18 MB"])
def test_grib_1_messages_too_long_for_their_length_field(rows):
    data = encode("GRIB1", {"Ni": 2000, "Nj": rows}, np.arange(2000.0 * rows))
    assert [len(field) for field in single_fields(io.BytesIO(data * 2), "big")] == [len(data)] * 2


def test_several_heights_of_a_named_model(tmp_path):
    (tmp_path / "run").write_bytes(pair(1, 1, level=10) + pair(2, 2, level=80) + pair(3, 3))
    runs = read_file(tmp_path / "run", None, ReadOptions(heights="100,10", nwp="icon"), [MAST]).runs
    assert [(run.nwp, run.height_m, run.ensemble.values[0, 0, 0]) for run in runs] == [
        ("icon", 100, 3),
        ("icon", 10, 1),
    ]
