"""Saved replies of Open-Meteo."""

import contextlib
from dataclasses import replace

import numpy as np
import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windloom.core.data.station import Station
from windloom.errors import InputError, LimitError
from windloom.ingest.open_meteo import read_reply
from windloom.ingest.options import ReadOptions

BERLIN = Station("berlin", latitude=52.52, longitude=13.41, height_m=10)
KIEL = Station("kiel", latitude=54.3, longitude=10.1, height_m=10)


def reply(station=BERLIN, unit="km/h", **changes):
    hourly = {
        "time": ["2026-10-01T01:00", "2026-10-01T02:00", "2026-10-01T03:00"],
        "wind_speed_10m": [1, 36, 18.0],
        "wind_speed_10m_member01": [1, None, 0],
        "wind_direction_10m": [1, 270, 360],
        "wind_direction_10m_member01": [1, None, 0],
        "wind_speed_100m": [None] * 3,
    } | changes
    place = {"latitude": station.latitude + 0.1, "longitude": station.longitude, "utc_offset_seconds": 7200}
    return place | {"hourly_units": dict.fromkeys(hourly, unit), "hourly": hourly}


def read(document, stations=(BERLIN,), **options):
    return read_reply(document, ReadOptions(**{"init_time": "2026-10-01"} | options), stations, "saved.json")


def test_local_times_km_per_hour_and_nulls():
    reading = read(reply())
    ensemble = reading.runs[0].ensemble
    assert (ensemble.lead_hours.tolist(), ensemble.members) == ([0, 1], ("0", "1"))
    np.testing.assert_allclose(ensemble.uv, [[[10, np.nan], [0, 0]], [[0, np.nan], [-5, 0]]], atol=1e-5)
    assert "Skipped 1 times before the start, which belong to older runs." in reading.notes


def test_locations_find_their_stations():
    assert [run.station for run in read([reply(KIEL), reply()], [BERLIN, KIEL]).runs] == ["kiel", "berlin"]
    assert [run.station for run in read([reply(KIEL), reply()], [], station="a,b", height=10).runs] == [
        "a",
        "b",
    ]


@pytest.mark.parametrize(
    ("document", "options", "cause"),
    [
        (reply(), {"init_time": None}, "--init-time"),
        (reply(), {"init_time": "2026-10-02"}, "no time from 2026-10-02"),
        (reply(), {"height": 100}, "no wind at 100 m.* holds wind at 10 m"),
        (reply(), {"stations": [BERLIN, replace(BERLIN, id="twin")]}, "could be for stations berlin, twin"),
        (reply(KIEL), {}, "near no station"),
        (reply(KIEL), {"station": "berlin"}, "km from station berlin"),
        ([reply(), reply()], {"station": "berlin"}, "has 2 locations"),
        (reply(unit="bft"), {}, "unknown unit 'bft'"),
        (reply(wind_speed_10m=[1, 2]), {}, "number or null for each time"),
        (reply(wind_speed_10m=[1, 2, -999]), {}, "no wind can be"),
        (reply(wind_speed_10m_icon_eu_eps=[1, 2, 3]), {}, "mixes the models"),
        (reply(time=[3, 2, 1]), {}, "do not ascend"),
        (reply() | {"utc_offset_seconds": None}, {}, "not an Open-Meteo reply"),
        ({"error": True, "reason": "Daily limit"}, {}, "error from Open-Meteo: Daily limit"),
    ],
)
def test_refusals(document, options, cause):
    with pytest.raises(InputError, match=f"saved.json.*{cause}"):
        read(document, **options)


def test_the_limit_on_members():
    with pytest.raises(LimitError):
        read(reply(wind_speed_10m_member999999=[1, 2, 3]))


SCALARS = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.sampled_from(["", "1", "nan", "2026-13-01T00:00"])
)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(st.sampled_from([*reply(), *reply()["hourly"]]), SCALARS | st.lists(SCALARS, min_size=3, max_size=3))
def test_any_value_anywhere_gives_a_possible_run_or_an_input_error(key, value):
    with contextlib.suppress(InputError):
        (run,) = read(reply(**{key: value}) | {key: value}).runs
        assert not (run.ensemble.speed > 150).any()


def test_the_real_samples(shared):
    def sample(name):
        return orjson.loads((shared / f"formats/open-meteo/{name}.json").read_bytes())

    ensemble = read(sample("ensemble_berlin_wind10m")).runs[0].ensemble
    assert (ensemble.lead_hours.tolist(), len(ensemble.members)) == (list(range(22)), 6)
    expected = [[-2.112, -1.999, -2.102], [0.985, 0.611, 0.683]]
    np.testing.assert_allclose(np.array(ensemble.uv)[:, 0, [0, 1, 5]], expected, atol=6e-4)
    with pytest.raises(InputError, match="holds no wind"):
        read(sample("ensemble_amsterdam_temperature"))
    with pytest.raises(InputError, match="not an Open-Meteo reply"):
        read(sample("meta_dwd_icon_d2"))


def test_a_reply_without_members_is_one_member():
    reading = read(reply(wind_speed_80m=[1, 2, 3]), height=80)
    assert (reading.runs[0].ensemble.members, reading.assumed) == (("0",), {"one_member"})
    assert not read(reply()).assumed
