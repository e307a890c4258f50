"""Which height and which sensor is taken."""

import re

import pytest

from tests.ingest.tables.helpers import START, hourly, observed, speeds
from windloom.core.data.station import Station

AT_100 = [Station("A", height_m=100)]


@pytest.mark.parametrize(
    "titles",
    [
        *("ws_10m,ws_100m", "WS10,WS100", "Wind speed 10 m (m/s),Wind speed 100 m (m/s)", "Spd10mN,Spd100mN"),
        *(
            "speed (10m),speed (100m)",
            "10m_wind_speed,100m_wind_speed",
            "speed,speed_100m",
            "ws_33ft,ws_328ft",
        ),
    ],
)
def test_the_height_is_chosen_and_never_guessed(read, refusal, titles):
    content = hourly(titles, "1,2")
    assert speeds(read(content, height=100)) == speeds(read(content, stations=AT_100)) == [2]
    assert "--height" in refusal(content)
    assert "asks for 80 m" in refusal(content, height=80)


def test_a_stated_height_must_be_the_stations_unless_asked_for(read, refusal):
    content = f"station,init_time,lead,member,u10,v10\nA,{START},0,0,1,2\n"
    assert re.search("at 10 m, but station 'A' is at 100 m.*--height 10", refusal(content, stations=AT_100))
    assert "at 10 m" in refusal(content, stations=AT_100, columns={"u": "u10", "v": "v10"})
    assert read(content, stations=AT_100, height=10).runs[0].height_m == 10
    assert read(content).runs[0].height_m == 10
    assert read(content.replace("10", ""), stations=AT_100).runs[0].height_m is None


@pytest.mark.parametrize(
    "content",
    [
        "station,time,ws_10m,ws_100m\nA,2026-03-13,1,2\nB,2026-03-13,3,4\n",
        "station,time,height,speed\nA,2026-03-13,10,1\nA,2026-03-13,100,2\nB,2026-03-13,10,3\nB,2026-03-13,100,4\n",
        "station,time,variable,value\nA,2026-03-13,ws10,1\nA,2026-03-13,ws100,2\nB,2026-03-13,ws10,3\n",
    ],
)
def test_each_station_takes_its_own_height(read, refusal, blocks, content):
    assert speeds(read(content, stations=[*AT_100, Station("B", height_m=10)])) == [2, 3]
    assert "--height" in refusal(content, stations=AT_100)


def test_components_of_different_heights_are_not_paired(read):
    (run,) = read(f"station,init_time,lead,member,u100,v10\nA,{START},0,0,1,2\n", height=100).runs
    assert run.ensemble.components == ("u",)


@pytest.mark.parametrize(
    "content",
    [
        *(title + hourly("speed", 1) for title in ("Height: 10 m\n", "GEFS 10 m wind\n")),
        hourly("level,speed", "10,1"),
    ],
)
def test_a_height_stated_elsewhere_counts_unless_set_aside(read, refusal, content):
    assert "at 10 m" in refusal(content, stations=AT_100)
    assert speeds(read(content, stations=AT_100, columns={"height": "-"})) == [1]


def test_direction_comes_from_a_vane_nearby_and_not_from_the_ground(read):
    assert observed(read(hourly("ws_100m,wd_10m,wd_90m,wd_80m", "1,10,90,80")))[0][3] == 90
    assert observed(read(hourly("ws_100m,wd_10m", "1,10")))[0][3] is None
    assert observed(read(hourly("ws_100m,wd_10m", "1,10"), columns={"direction": "wd_10m"}))[0][3] == 10


def test_an_averaging_time_is_no_height(read):
    assert speeds(read(hourly("wind_speed_10min", "1"), stations=AT_100)) == [1]


def test_two_sensors_at_one_height_need_a_choice(read, refusal):
    content = hourly("Spd80mN,Spd80mS,Spd80mNStd", "1,2,3")
    assert "'Spd80mN', 'Spd80mS' could each be the speed" in refusal(content)
    assert speeds(read(content, columns={"speed": "Spd80mS"})) == [2]
