"""The ways in which meters say which interval a reading is for, across midnight and both clock changes."""

from datetime import UTC, datetime, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.ingest.tables.helpers import hourly, speeds, workbook
from windloom.core.data.station import Station

ZONE, MINUTE = ZoneInfo("Europe/Berlin"), timedelta(minutes=1)
LOCAL = {"station": "A", "timezone": "Europe/Berlin", "repeated_hour": "order"}
DAYS = {"spring": (2026, 3, 28), "autumn": (2025, 10, 25), "winter": (2026, 1, 14)}


def intervals(season, minutes):
    """Three local days, as start, end and MW."""
    first = datetime(*DAYS[season], tzinfo=ZONE)
    start, last, step = first.astimezone(UTC), (first + timedelta(days=3)).astimezone(UTC), minutes * MINUTE
    starts = [start + n * step for n in range((last - start) // step)]
    return [(t.astimezone(ZONE), (t + step).astimezone(ZONE), 4 + n % 11) for n, t in enumerate(starts)]


def length(a, b):
    return b.astimezone(UTC) - a.astimezone(UTC)


def period(a, b):
    return length(a.replace(hour=0, minute=0, fold=0), b) // length(a, b)


def assert_read(reading, truth):
    (series,) = reading.observations.values()
    assert series.times.tolist() == [end.timestamp() for _, end, _ in truth]
    np.testing.assert_allclose(series.power_mw, [power for *_, power in truth], rtol=1e-6)
    assert not reading.warnings


STAMPS = {
    "Datum;von;bis": lambda a, b: f"{a:%d.%m.%Y;%H:%M};{b:%H:%M}",
    "Datum;Anfang;Ende": lambda a, b: f"{a:%d.%m.%Y;%H:%M};{a + length(a, b):%H:%M}",
    "Date;Start time;End time": lambda a, b: f"{a:%F;%I:%M %p};{a + length(a, b) - MINUTE:%I:%M %p}",
    "From;To": lambda a, b: f"{a:%F %T};{a + length(a, b) - MINUTE / 60:%F %T}",
    "Datum;von;Zeitzone von;bis;Zeitzone bis": lambda a, b: f"{a:%d.%m.%Y;%H:%M;%Z};{b:%H:%M;%Z}",
    "Zeitstempel": lambda a, b: f"{a + length(a, b):%d.%m.%Y %H:%M}",  # on the clock of the start
    "Datum;Uhrzeit": lambda a, b: f"{a:%d.%m.%Y};{b:%H:%M}",  # 00:00 closes the date
    "Ab": lambda a, b: f"{a:%d.%m.%Y %H:%M}",
    "Date;Trading period": lambda a, b: f"{a:%F};{period(a, b)}",
}


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("season", ["spring", "autumn"])
@pytest.mark.parametrize("header", STAMPS)
def test_energy_in_local_time(read, header, season, minutes):
    truth = intervals(season, minutes)
    rows = [f"{STAMPS[header](a, b)};{power * minutes * 1000 // 60}\n" for a, b, power in truth]
    assert_read(read(f"{header};Wirkarbeit (kWh)\n" + "".join(rows), **LOCAL), truth)


def test_midnight_closes_a_date_across_blocks(read, blocks):
    truth = intervals("winter", 60)
    rows = [f"{a:%F};{b:%H:%M};{power}\n" for a, b, power in truth]
    assert_read(read("date;time;MW\n" + "".join(rows), **LOCAL), truth)


@pytest.mark.parametrize("label", ["{a:%H:%M}", "{b:%H:%M}", "{a:%H:%M}-{b:%H:%M}"])
@pytest.mark.parametrize("as_workbook", [False, True])
def test_a_row_for_each_day(read, label, as_workbook):
    truth = intervals("winter", 30)
    rows = [["Unit: kWh"], ["Date", *(label.format(a=a, b=b) for a, b, _ in truth[:48]), "Total"]]
    for day, own in groupby(truth, lambda row: row[0].date()):
        rows.append([str(day), *(str(power * 500) for *_, power in own), "1"])
    content = workbook({"a": rows}) if as_workbook else "".join(",".join(row) + "\n" for row in rows)
    assert_read(read(content, **LOCAL), truth)


def test_whole_days_from_midnight_are_doubted(read):
    truth = intervals("winter", 15)
    content = "Zeit;Leistung (MW)\n" + "".join(f"{a:%F %R};{power}\n" for a, _, power in truth)
    assert "--shift-minutes 15 or 0" in read(content, **LOCAL).warnings[0]
    assert_read(read(content, shift_minutes=15, **LOCAL), truth)


@pytest.mark.parametrize(
    ("header", "row", "closing"),
    [
        ("HourUTC;HourDK;MWh/h", "{utc:%F %R};{b:%F %R};{power}", ""),
        ("Date;Hours;MWh", "{a:%F};{a:%H} - {b:%H};{power}", ""),
        ("Date;Period;MWh", "{a:%F};{n};{power}", "Total;300;1234\n"),
        ("Zeit;Wert;Einheit", "{b:%F %R};{power}000;kWh", "Summe;1234;kWh\n"),
        ("Settlement Date;Settlement Period;Quantity (MW)", None, "C;END OF REPORT\n"),
    ],
)
def test_names_of_other_exports(read, header, row, closing):
    truth = intervals("autumn", 60 if row else 30)
    row = row or "{a:%F};{n};{power}"
    rows = [row.format(a=a, b=b, utc=b.astimezone(UTC), n=period(a, b), power=p) + "\n" for a, b, p in truth]
    options = {"station": "A"} if "UTC" in header else LOCAL
    assert_read(read(f"{header}\n{''.join(rows)}{closing}", **options), truth)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("speed,timestamp", [f"5.5,2026-03-13T0{hour}:0{hour + 1}:17Z" for hour in range(3)]),
        ("speed,Delivery date,period", ["5.5,2020-01-01,7"] * 3),
        ("speed,date", ["5.5,2026-03-20"] * 3),
        ("Wind speed (sonic),Direction (S/N: 2001)", ["5.5,100"] * 3),
        ("HourlyWindSpeed,HourlyVisibility", ["5.5,16"] * 3),
    ],
)
def test_harmless_columns_and_remarks_need_no_option(read, header, rows):
    assert speeds(read(hourly(header, *rows).replace("station,time", "station,valid_time"))) == [5.5] * 3


@pytest.mark.parametrize(
    "reading", [lambda n: n % 24 * 2500 + n % 3 * 900, lambda n: (n != 50) * (9e5 + n * n)]
)
def test_a_register_is_refused_despite_resets_and_dropouts(refusal, reading):
    rows = [f"A,{b.isoformat()},{reading(n)}\n" for n, (_, b, _) in enumerate(intervals("winter", 60))]
    assert "like the register" in refusal("station,time,kWh\n" + "".join(rows))


def test_a_column_of_an_unregistered_farm_is_reported(read):
    reading = read("time,north (kW),east (kW)\n2026-03-13,1.5,2.5\n", stations=[Station("north")])
    assert "'east (kW)'" in reading.warnings[0]


def test_one_date_does_not_prove_the_length_of_its_periods(read):
    content = "date,period,MW\n" + "".join(f"2026-03-13,{n},5\n" for n in range(1, 25))
    assert "--interval-minutes" in read(content, station="A").warnings[0]


def test_a_turbine_whose_wind_is_not_recognised_is_no_meter(refusal):
    assert "power_mw=NAME" in refusal(hourly("Vento [m/s],Rotor [rpm],Power [kW]", "5,12,900"))
