"""Numbers, missing marks and units."""

import re

import pytest

from tests.ingest.tables.helpers import FORECASTS, forecast, hourly, observed, speeds


@pytest.mark.parametrize(
    "mark",
    ["", "NAN", "nan", "NA", "#N/A", "null", "-", "-999", "-999.9", "-9999.0", "-7999", "INF", "9.999e20"],
)
def test_missing_marks_are_never_calm(read, mark):
    assert speeds(read(hourly("speed", "1.5", mark, "0"))) == [1.5, None, 0]


def test_further_missing_marks_are_an_option(read, refusal):
    content = hourly("speed", "99.90", "defekt", "2")
    assert re.search("line 3, column 'speed': 'defekt' is not a number.*--missing", refusal(content))
    assert speeds(read(content, missing=("99.9", "Defekt"))) == [None, None, 2]


def test_impossible_observations_pass_on_to_quality_control(read):
    assert [row[2:] for row in observed(read(hourly("speed,dir", "-3,400", "998,-5")))] == [
        (-3, 400),
        (998, -5),
    ]


@pytest.mark.parametrize(
    ("columns", "values"),
    [("u,v", "inf,1"), ("u,v", "1,-151"), ("u,v", "1e99,1"), ("speed,dir", "-0.1,9"), ("speed,dir", "1,361")],
)
def test_impossible_forecasts_are_refused(refusal, columns, values):
    content = f"station,init_time,lead_hours,member,{columns}\nA,2026-03-13,0,0,{values}\n"
    assert re.search("line 2, column .* is impossible", refusal(content))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        (".5", 0.5),
        ("+2", 2),
        ("1e1", 10),
        ("\u22121.5", -1.5),
        ("\uff13.5", 3.5),
        ("3.5 m/s", 3.5),
        ("calm", 0),
    ],
)
def test_spellings_of_a_number(read, cell, value):
    assert speeds(read(hourly("speed", cell))) == [value]


def test_points_of_the_compass(read):
    assert [row[3] for row in observed(read(hourly("speed,dir", "1,WSW", "1,VRB", "1,90°")))] == [
        247.5,
        None,
        90,
    ]


def test_two_decimal_marks_in_one_file_need_the_option(read, refusal, blocks):
    content = hourly("speed", "1.5", *"2222222", '"-9,999"')
    assert re.search("line 10.*'-9,999'.*--decimal point", refusal(content))
    assert speeds(read(content, decimal="point"))[-1] is None
    assert "'1.5' is not a number with a decimal comma" in refusal(content, decimal="comma")
    assert "--decimal" in refusal(hourly("speed", '"1,5"', *"2222222", "1.5"))


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        *[
            (title, 1)
            for title in ("speed", "Speed [m/s]", "speed_ms", "ws (m s-1)", "WS m·s⁻¹", "speed_m_s")
        ],
        *[(title, 1 / 3.6) for title in ("speed (km/h)", "wind_speed_kmh", "SPEED KPH", "speed in km h-1")],
        *[(title, 1852 / 3600) for title in ("speed_kt", "Wind Speed (Knots)", "sknt", "windSpeedKts")],
        *[
            (title, 1 / 3.6)
            for title in ("windspeedkmh", "SPEEDKPH", "Wind (km/h)", "speed (kilometres/hour)")
        ],
        *[(title, 0.44704) for title in ("speed (mph)", "windspeedmph", "speed (miles per hour)")],
    ],
)
def test_the_header_names_the_unit(read, title, factor):
    assert speeds(read(hourly(title, "36"))) == [round(36 * factor, 3)]


@pytest.mark.parametrize(
    "content",
    [
        "station,time,speed\n,,km/h\nA,2026-03-13,36\n",
        "Unit: km/h\nstation,time,speed\nA,2026-03-13,36\n",
        hourly("speed,unit", "36,km/h"),
        hourly("speed (km/h)", "36"),
    ],
)
def test_an_option_may_repeat_a_stated_unit_but_not_contradict_it(read, refusal, content):
    assert speeds(read(content)) == speeds(read(content, unit="km/h")) == [10]
    assert "contradicts" in refusal(content, unit="m/s")


def test_no_stated_unit_means_metres_per_second_and_says_so(read):
    assert any("read as m/s" in note for note in read(FORECASTS).notes)
    assert next(iter(forecast(read(FORECASTS, unit="km/h")).values())) == {"u": 0.417, "v": -0.278}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (hourly("speed (Bft)", "3"), "'Beaufort', which cannot be converted"),
        (hourly("speed (m/s x 10)", "3"), "not understood.*--unit"),
        (hourly("wind speed (m/s) scaled by 10", "3"), "not understood.*--unit"),
        (hourly("speed (0.5 m/s)", "3"), "not understood.*--unit"),
        (hourly("speed (furlongs)", "3"), "--unit"),
        (hourly("speed,direction (16 points)", "3,1"), "not understood.*--direction-unit"),
        (hourly("speed", "3 kn"), "--unit kn"),
        (hourly("speed,unit", "3,kn", "3,"), "line 3.*some name a unit"),
        (hourly("speed,gust (km/h)", "3,5"), "mentions km/h.*--unit"),
        ("Wind in knots\n" + hourly("speed", "3"), "mentions kn.*--unit"),
        ("station,time,speed (m/s)\n,,kn\nA,2026-03-13,36\n", "'kn or m/s'"),
    ],
)
def test_a_doubtful_unit_is_never_read_as_metres_per_second(refusal, content, message):
    assert re.search(message, refusal(content))


def test_observed_components_become_speed_and_direction(read, refusal):
    assert [row[2:] for row in observed(read(hourly("u,v", "3,0", "0,-2", "0,0", "1,")))] == [
        (3, 270),
        (2, 0),
        (0, None),
        (None, None),
    ]
    assert "both u and v" in refusal(hourly("v", "3"))
