"""Long, wide and tidy forms of a forecast."""

import re

import pytest

from tests.ingest.tables.helpers import FORECAST, FORECASTS, OBSERVATIONS, START, forecast, hourly, observed

LATER = "2026-03-13T03:00:00Z"
SPEEDS = {key: {"speed": values["u"]} for key, values in FORECAST.items()}


def wide(titles):
    uv = len(titles.split(",")) == 4
    rows = ("1.5,-1,2.5,-2", "3.5,-3,4.5,-4") if uv else ("1.5,2.5", "3.5,4.5")
    return f"station,init_time,lead_hours,{titles}\nA,{START},0,{rows[0]}\nA,{START},3,{rows[1]}\n"


def long(titles, early, late):
    rows = [f"A,{late if key[2] else early},{key[3]},{uv['u']},{uv['v']}\n" for key, uv in FORECAST.items()]
    return f"station,{titles},member,u,v\n" + "".join(rows)


@pytest.mark.parametrize(
    "content",
    [
        FORECASTS,
        FORECASTS.replace("station,init_time,lead_hours,member,u,v", "Site,Run Time,Lead (h),ENS,UGRD,VGRD"),
        FORECASTS.replace(",0,1", ",0.0,01")
        .replace(",3,1", ",3,1.0")
        .replace(",01.5", ",1.5")
        .replace(",0.0,1.5", ",0,1.5"),
        long("init_time,valid_time", f"{START},{START}", f"{START},{LATER}"),
        long("init_time,time", f"{START},{START}", f"{START},{LATER}"),
        long("valid_time,lead", f"{START},0", f"{LATER},3"),
        long("time,step,valid_time", f"{START},0 days,{START}", f"{START},0 days 03:00:00,{LATER}"),
        long("run_date,cycle,fhr", "20260313,00,f000", "20260313,00,f003"),
        long("date,run,step", "2026-03-13,00,0", "2026-03-13,00,3"),
        long("init_time,lead_minutes", f"{START},0", f"{START},180"),
        long("init_time,lead time [s]", f"{START},0", f"{START},10800"),
        long("init_time,lead", f"{START},PT0S", f"{START},PT3H"),
        long("init_time,lead", f"{START},00:00", f"{START},+3 h"),
        wide("u_0,v_0,u_1,v_1"),
        wide("m00.u,m00.v,m01.u,m01.v"),
        wide("u10_member0,v10_member0,u10_member1,v10_member1"),
        "station,init_time,lead,variable,0,1\n"
        f"A,{START},0,u,1.5,2.5\nA,{START},0,v,-1,-2\nA,{START},3,u,3.5,4.5\nA,{START},3,v,-3,-4\n",
        "station,init_time,lead,member,variable,value\n"
        + "".join(
            f"A,{START},{key[2]},{key[3]},{name},{value}\n"
            for key, values in FORECAST.items()
            for name, value in (values | {"t2m": 280}).items()
        ),
    ],
)
def test_every_layout_gives_the_same_run(read, blocks, content):
    assert forecast(read(content, "forecasts")) == forecast(read(content)) == FORECAST


@pytest.mark.parametrize(
    "titles",
    ["m0,m1", "0,1", "member_00,member_01", "speed0,speed1", "wind_speed_100m,wind_speed_100m_member01"],
)
def test_a_column_of_speeds_per_member(read, titles):
    assert forecast(read(wide(titles))) == SPEEDS


def test_the_wide_gefs_layout(read):
    content = (
        '"runtime","fcsthour","validtime","gec00.u","gec00.v","gep01.u","gep01.v"\n'
        "2026-03-13 00:00:00,3,2026-03-13 03:00:00,1,2,NA,4\n"
    )
    assert forecast(read(content, station="KMLB")) == {
        ("KMLB", START, 3, "gec00"): {"u": 1, "v": 2},
        ("KMLB", START, 3, "gep01"): {"v": 4},
    }


def test_summaries_beside_the_members_are_not_members(read):
    content = (
        f"station,init_time,lead,speed_mean,speed_p10,speed_std,speed_1,speed_2\nA,{START},0,9,9,9,1,2\n"
    )
    reading = read(content)
    assert reading.runs[0].ensemble.members == ("1", "2")
    assert "Ignored columns: 'speed_mean', 'speed_p10', 'speed_std'." in reading.notes


def test_a_member_column_with_an_unknown_name_is_not_dropped(read, refusal):
    assert forecast(read(wide("control,m1")))["A", START, 0, "control"] == {"speed": 1.5}
    assert set(read(wide("ws_a,ws_b"), columns={"speed": "ws_*"}).runs[0].ensemble.members) == {"a", "b"}
    assert "'ws_a', 'ws_b' could each be the speed" in refusal(wide("ws_a,ws_b"))


def test_options_supply_what_the_file_lacks(read):
    content = "when,who,east,north\n" + "".join(
        f"{key[2]},{key[3]},{uv['u']},{uv['v']}\n" for key, uv in FORECAST.items()
    )
    columns = {"lead_hours": "When", "member": "who", "u": "east", "v": "north"}
    assert forecast(read(content, station="A", init_time="2026-03-13", columns=columns)) == FORECAST


def test_a_single_member_needs_no_option(read, refusal):
    content = f"station,init_time,lead_hours,speed\nA,{START},0,1.5\n"
    assert "--columns member=NAME" in refusal(content + f"A,{START},0,2.5\n")
    assert forecast(read(content)) == {("A", START, 0, "0"): {"speed": 1.5}}
    assert forecast(read(content, columns={"member": "-"})) == {("A", START, 0, "0"): {"speed": 1.5}}


@pytest.mark.parametrize("component", ["u", "v", "direction"])
def test_one_component_is_a_legal_part(read, component):
    content = f"station,init_time,lead_hours,member,{component}\nA,{START},0,0,10\n"
    assert read(content).runs[0].ensemble.components == (component,)


def test_equal_leads_are_equal_floats(read):
    (run,) = read(long("init_time,lead", f"{START},0.333333", f"{START},0.66666667")).runs
    assert run.ensemble.lead_hours.tolist() == [1200 / 3600, 2400 / 3600]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (FORECASTS, {"kind": "observations"}, "holds forecasts, not observations"),
        (OBSERVATIONS, {"kind": "forecasts"}, "holds observations, not forecasts"),
        (long("init_time,lead", f"{START},0", f"{START},-3"), {}, "line 4.*negative lead"),
        (long("init_time,lead", f"{START},0", f"{START},nan"), {}, "line 4.*not a lead"),
        (long("init_time,valid", f"{LATER},{START}", f"{LATER},{LATER}"), {}, "before the start"),
        (
            long("init_time,lead,valid", f"{START},0,{START}", f"{START},4,{LATER}"),
            {},
            "line 4.*plus the lead",
        ),
        (
            long("time,lead", f"{START},0", f"{START},3"),
            {},
            "--columns init_time=time or --columns time=time",
        ),
        (long("init_date,hour,lead", "20260313,12,0", "20260313,12,3"), {}, "hour of the start"),
        (long("lead", 0, 3), {}, "--init-time"),
        (long("lead", 0, 3), {"init_time": "0001-01-01"}, "between the years"),
        (FORECASTS, {"init_time": LATER}, "line 2.*contradicts --init-time"),
        (FORECASTS.replace(",3,1,", ",3,,"), {}, "line 5, column 'member'"),
        (FORECASTS.replace(",3,1,", ",3,mean,"), {}, "line 5.*not a member"),
        (hourly("wind_speed_850hPa", "1"), {}, "no column holds the wind"),
        (FORECASTS.replace(",u,v", ",u,u"), {}, "could each be the u"),
        (FORECASTS, {"columns": {"speed": "ws"}}, "no column is called 'ws'"),
        (OBSERVATIONS, {"station": "X"}, "line 4.*second station"),
        ("time,speed\n2026-03-13,1\n", {}, "--station"),
        (hourly("gust,rotor speed,speed_max,wind_to_direction", "1,2,3,4"), {}, "no column holds the wind"),
    ],
)
def test_unclear_layouts_are_refused(refusal, content, options, message):
    assert re.search(message, refusal(content, **options))


def test_the_station_option_renames_a_single_station(read):
    assert observed(read(hourly("speed", 1), station="B"))[0][0] == "B"


def test_a_counter_does_not_make_observations_a_forecast(read):
    assert read(hourly("number,speed", "1,3")).kind == "observations"


def test_the_start_of_an_interval_is_no_valid_time(read):
    content = f"station,init_time,lead_hours,period_start,speed\nA,{START},1,{START},1.5\n"
    assert forecast(read(content)) == {("A", START, 1, "0"): {"speed": 1.5}}
