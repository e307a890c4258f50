"""Dates, times of day and zones."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.ingest.tables.helpers import observed, stamped, times
from windloom.errors import InputError
from windloom.ingest.tables.formats import text

SPELLINGS = """
2026-03-13T18:30:00Z | 2026-03-13 18:30 | 2026-03-13t18:30:00.000z | 2026-03-13T18:29:59.9996Z
2026-03-13T19:30+01:00 | 2026-03-13 13:30:00-0500 | 2026-03-14 00:00 +05:30 | 2026-03-13 18:30:00+00
2026-03-13 18:30 UTC | 2026-03-13 19:30 CET | 2026-03-13 19:30 Europe/Berlin | 2026-03-13 19:30 GMT+1
2026-03-13T19:30+01:00[Europe/Berlin] | 2026/3/13 18:30 | 2026.03.13 18:30 | 13.03.2026 18:30
13.3.26 18.30 | 13/03/2026 18:30 | 3/13/2026 6:30 PM | 3/13/26 6:30:00 p.m. | 13-03-2026, 18:30
13 Mar 2026 18:30 | 13-MAR-26 18:30 | March 13, 2026 6:30pm | 13. März 2026 18:30 Uhr | 2026-Mar-13 18:30
Fri, 13 Mar 2026 18:30:00 GMT | 13MAR2026:18:30:00 | 202603131830 | 20260313183000 | 20260313T183000Z
20260313 1830 | 202603131830.0 | 1773426600 | 1773426600000 | 1773426600.0 | 1773426600000000000
46094.770833 | 46094,77083 | 2026年3月13日 18:30 | 13th March 2026 18:30
"""


@pytest.mark.parametrize("stamp", [text.strip() for text in re.split(r"[|\n]", SPELLINGS.strip())])
def test_spellings_of_a_time(read, stamp):
    assert times(read(stamped(stamp))) == ["2026-03-13T18:30:00Z"]


@pytest.mark.parametrize(
    "stamp",
    ["2026-03-13", "20260313", "2026031300", "2026-03-12 24:00", "3/13/2026 12:00 AM", "2026-03-13 00Z"],
)
def test_spellings_of_midnight(read, stamp):
    assert times(read(stamped(stamp))) == ["2026-03-13T00:00:00Z"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("date;time", "2026-03-13;06:00"),
        ("Datum;Uhrzeit", "13.03.2026;06:00:00"),
        ("date;time", "20260313;600"),
        ("date;time", "46094;6:00 AM"),
        ("date;time", "2026-03-13 00:00:00;1899-12-31 06:00:00"),
        ("date;time", "2026-03-13;2026-03-13T07:00+01:00"),
        ("date;timestamp", "2026-03-13;1773381600"),
        ("date;hour", "2026-03-13;6"),
        ("year;month;day;hour;minute", "2026;3;13;6;0"),
        ("time_local;time_utc", "2026-03-13 07:00;2026-03-13 06:00"),
        ("time;timezone", "2026-03-13 07:00;Europe/Berlin"),
        ("Time (UTC+1)", "2026-03-13 07:00"),
        ("Time [Europe/Berlin]", "2026-03-13 07:00"),
    ],
)
def test_times_over_several_columns_and_zones_in_the_header(read, header, cells):
    assert times(read(stamped(cells, header=header))) == ["2026-03-13T06:00:00Z"]


@pytest.mark.parametrize(
    "stamp",
    [
        *(
            "",
            "soon",
            "2026-02-30",
            "2026-13-01",
            "2026-03-13 25:00",
            "2026-03-13 12:61",
            "12:30",
            "2026",
            "0",
        ),
        *(
            "0001-01-01",
            "9999-12-31",
            "2026-03-13 12:00 IST",
            "2026130100",
            "2.02603E+09",
            "2026-03-13 13:00 PM",
        ),
    ],
)
def test_what_is_no_time_is_refused(refusal, stamp):
    assert "line 3, column 'time'" in refusal(stamped("2026-03-13", stamp))


def test_a_fraction_as_time_of_day_is_refused(refusal):
    assert "'0.25' could be" in refusal(stamped("2026-03-13;0.25", header="date;time"))


def test_an_open_day_order_needs_the_option(read, refusal):
    content = stamped("01/01/2026", "01/02/2026")
    assert re.search("line 3, column 'time': '01/02/2026'.*--day-order dmy", refusal(content))
    assert times(read(content, day_order="dmy"))[1] == "2026-02-01T00:00:00Z"
    assert times(read(content, day_order="mdy"))[1] == "2026-01-02T00:00:00Z"
    assert "--day-order" in refusal(stamped("13/02/26"))
    assert times(read(stamped("13/02/26"), day_order="ymd")) == ["2013-02-26T00:00:00Z"]


def test_one_date_anywhere_proves_the_order_for_all(read, refusal, blocks):
    early = [f"01/02/2026 {hour}:00" for hour in range(12)]
    assert times(read(stamped(*early, "13/02/2026")))[0] == "2026-02-01T00:00:00Z"
    assert times(read(stamped(*early, "02/13/2026")))[0] == "2026-01-02T00:00:00Z"
    assert "line 15" in refusal(stamped(*early, "13/02/2026", "02/13/2026"))
    assert "line 14" in refusal(stamped(*early, "13/02/2026"), day_order="mdy")


def test_times_without_a_zone_are_utc_unless_told(read):
    content = stamped("2026-07-01 12:00", "2026-07-01T12:00Z")
    assert times(read(content, timezone="Europe/Berlin")) == ["2026-07-01T10:00:00Z", "2026-07-01T12:00:00Z"]
    assert any("read as UTC" in note for note in read(stamped("2026-07-01 12:00")).notes)
    assert not any("UTC" in note for note in read(stamped("2026-07-01T12:00Z")).notes)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (stamped("2026-07-01 12:00", header="time (CET)"), {}, "no exact zone.*--timezone"),
        (stamped("2026-07-01 12:00", header="LocalTime"), {}, "no exact zone"),
        ("# Time zone: Pacific Time\n" + stamped("2026-07-01 12:00"), {}, "no exact zone"),
        ("lat,zone\n54,Europe/Berlin\n\n" + stamped("2026-07-01 12:00"), {}, "mentions 'Europe/Berlin'"),
        (stamped("2026-07-01 12:00", header="time_utc"), {"timezone": "+01:00"}, "contradicts --timezone"),
        (stamped("2026-07-01 12:00+02:00", "2026-07-01 13:00"), {}, "some have an offset"),
        (stamped("2026-03-29 02:30"), {"timezone": "Europe/Berlin"}, "line 2.*does not exist"),
        (stamped("2026-10-25 02:30"), {"timezone": "Europe/Berlin"}, "line 2.*twice.*--repeated-hour"),
    ],
)
def test_unclear_zones_are_refused(refusal, content, options, message):
    assert re.search(message, refusal(content, **options))


@pytest.mark.parametrize(("choice", "hour"), [("first", "00"), ("second", "01")])
def test_a_repeated_hour_can_be_chosen(read, choice, hour):
    reading = read(stamped("2026-10-25 02:30"), timezone="Europe/Berlin", repeated_hour=choice)
    assert times(reading) == [f"2026-10-25T{hour}:30:00Z"]


@pytest.mark.parametrize("minutes", [10, 60])
@pytest.mark.parametrize(("zone", "day"), [("Europe/Berlin", (10, 24)), ("America/New_York", (11, 1))])
def test_row_order_recovers_utc_through_the_clock_change(read, blocks, minutes, zone, day):
    start = datetime(2026, *day, 22 if zone.startswith("Europe") else 3, tzinfo=UTC)
    instants = [start + timedelta(minutes=step) for step in range(0, 360, minutes)]
    rows = [
        f"{station},{instant.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M},{speed}\n"
        for speed, instant in enumerate(instants)
        for station in "AB"
    ]
    options = {"timezone": zone, "repeated_hour": "order"}
    expected = [
        (station, f"{instant:%Y-%m-%dT%H:%M:%SZ}", speed, None)
        for station in "AB"
        for speed, instant in enumerate(instants)
    ]
    assert observed(read("station,time,speed\n" + "".join(rows), **options)) == expected
    try:
        assert observed(read("station,time,speed\n" + "".join(rows[::-1]), **options)) == expected
    except InputError as error:
        refused = str(error)  # a block of two rows may be too short to show the order
        assert "time order" in refused
        assert text.BLOCK_BYTES == 64


def test_stamps_can_be_shifted(read):
    assert times(read(stamped("2026-03-13 23:50"), shift_minutes=10)) == ["2026-03-14T00:00:00Z"]
