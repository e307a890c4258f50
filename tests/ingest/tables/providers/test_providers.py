"""The exports of DWD, Bright Sky, FINO, Campbell loggers and SCADA systems, all made up here."""

import json

import pytest

from tests.ingest.tables.helpers import observed, speeds, times, zipped
from windloom.core.data.station import Station

HOURLY = (
    "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\r\n"
    "        691;1937010100;    5;   2.5; 990;eor\r\n"
    "        691;2026031301;    3;-999; 360;eor\r\n"
)
SCADA = (
    "# Exported for a test, with commas\n#\n# Turbine: Hill 1\n# Time zone: UTC\n#\n"
    '# Date and time,Wind speed (m/s),"Wind speed, Standard deviation (m/s)",Wind speed Sensor 1 (m/s),'
    "Density adjusted wind speed (m/s),Wind direction (°),Nacelle position (°),Rotor speed (RPM)\n"
    "2026-03-13 18:10:00,6.5,0.7,6.4,6.6,201.5,199,12\n2026-03-13 18:20:00,NaN,NaN,NaN,NaN,NaN,NaN,NaN\n"
)


def fino(parameter, unit, *values):
    head = f"# Station: FINO1\n# Parameter: {parameter}\n# Unit: {unit}\n# Titles:\n"
    rows = [f"2026-03-13 00:{at}0:00\t{value}\t.1\t30\t.47\t2\n" for at, value in enumerate(values)]
    return head + "Time\tValue\tMinimum\tMaximum\tVariance\tQuality\n# Data:\n" + "".join(rows)


def bright_sky(*entries):
    kinds = {1: ("00691", "historical"), 2: ("00691", "forecast"), 3: ("00692", "current")}
    sources = [
        {"id": n, "dwd_station_id": station, "observation_type": kind} for n, (station, kind) in kinds.items()
    ]
    usual = {"source_id": 1, "wind_speed": 18, "wind_direction": 90}
    weather = [usual | {"timestamp": f"2026-03-13T0{at}:00:00+00:00"} | one for at, one in enumerate(entries)]
    return json.dumps({"weather": weather, "sources": sources})


def test_dwd_hourly_in_its_zip(read):
    content = zipped(
        {"Metadaten_Geographie_00691.txt": "Stations_id;H\xf6he".encode("latin-1"), "produkt_ff.txt": HOURLY}
    )
    assert observed(read(content)) == [
        ("00691", "1937-01-01T00:00:00Z", 2.5, None),
        ("00691", "2026-03-13T01:00:00Z", None, 360),
    ]


def test_dwd_ten_minute_stamps_are_cet_before_2000_and_the_10_is_no_height(read):
    content = "STATIONS_ID;MESS_DATUM;  QN;FF_10;DD_10\n3;199912312350;1;1.0;10\n3;200001010000;1;2.0;20\n"
    reading = read(content, stations=[Station("00003", height_m=12)])
    assert times(reading) == ["1999-12-31T22:50:00Z", "2000-01-01T00:00:00Z"]


def test_dwd_states_its_zone_and_unit_and_warns_of_its_height(read, refusal):
    assert "contradicts" in refusal(HOURLY, timezone="Europe/Berlin")
    assert "contradicts" in refusal(HOURLY, unit="kn")
    notes = read(HOURLY, stations=[Station("00691", height_m=100)]).notes
    assert "Weather stations measure near 10 m, but station '00691' is at 100 m." in notes


@pytest.mark.parametrize(
    ("evidence", "speed"),
    [({"temperature": 14.6}, 5), ({"temperature": 287.7}, 18), ({"pressure_msl": 1013}, 5)],
)
def test_bright_skys_unit_follows_its_other_quantities(read, evidence, speed):
    assert speeds(read(bright_sky(evidence))) == [speed]


def test_bright_sky_keeps_only_the_stations_own_observations(read, refusal):
    content = bright_sky({}, {"source_id": 2}, {"fallback_source_ids": {"wind_speed": 3}})
    assert "--unit km/h" in refusal(content)
    assert observed(read(content, unit="km/h")) == [
        ("00691", "2026-03-13T00:00:00Z", 5, 90),
        ("00691", "2026-03-13T02:00:00Z", None, 90),
    ]
    assert "no observations" in refusal(bright_sky({"source_id": 2}))


def test_fino_speed_and_direction_are_joined_on_time(read):
    files = {
        "FINO1_Windgeschwindigkeit_100m_x.dat": fino("Windgeschwindigkeit", "m/s", ".47", "-999.99", "-5"),
        "FINO1_Windrichtung_90m_x.dat": fino("Windrichtung_90m", "°", "200", "210").encode("latin-1"),
    }
    reading = read(zipped(files), stations=[Station("FINO1", height_m=100)])
    assert [row[2:] for row in observed(reading)] == [(0.47, 200), (None, 210), (None, None)]


def test_fino_at_another_height_or_of_another_quantity_is_refused(refusal):
    known, name = [Station("FINO1", height_m=100)], "FINO1_Windgeschwindigkeit_40m_x.dat"
    assert "at 40 m" in refusal(fino("Windgeschwindigkeit", "m/s", "5"), stations=known, name=name)
    assert "no column holds the wind" in refusal(fino("Lufttemperatur 100m", "°C", "5"))


def test_an_archive_does_not_mix_the_heights_of_observations(refusal):
    files = {
        "a": fino("Windgeschwindigkeit 100m", "m/s", "5"),
        "b": fino("Windgeschwindigkeit 40m", "m/s", "-999", "4"),
    }
    assert "different heights" in refusal(zipped(files))


def test_toa5_takes_station_and_units_from_its_header(read):
    content = (
        '"TOA5","Mast 7","CR1000","1","OS","CPU:ws_kmh.CR1","2","Ten"\r\n'
        '"TIMESTAMP","RECORD","WS_Avg","WS_Max","WindDir","WindDir_SD1_WVT"\r\n'
        '"TS","RN","knots","knots","Deg","Deg"\r\n"","","Avg","Max","WVc","WVc"\r\n'
        '"2026-03-13 12:10:00",8,10,20,45,3\r\n"2026-03-13 12:20:00.25",0,"NAN",20,-7999,3\r\n'
    )
    assert observed(read(content, timezone="+01:00")) == [
        ("Mast 7", "2026-03-13T11:10:00Z", 5.144, 45),
        ("Mast 7", "2026-03-13T11:20:00Z", None, None),
    ]


def test_scada_with_its_header_among_the_comments(read):
    assert observed(read(SCADA.encode("cp1252"))) == [
        ("Hill 1", "2026-03-13T18:10:00Z", 6.5, 201.5),
        ("Hill 1", "2026-03-13T18:20:00Z", None, None),
    ]
    assert times(read(SCADA.replace("UTC", "UTC+01:00")))[0] == "2026-03-13T17:10:00Z"
