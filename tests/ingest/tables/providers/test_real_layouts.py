"""Made-up files in the layouts of real providers. All hold the same six hours."""

import json
import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from tests.ingest.tables.helpers import observed, workbook

CASES = Path(__file__).parent / "cases"
ENDS = [datetime(2026, 3, 14, 19, tzinfo=UTC) + timedelta(hours=step) for step in range(6)]
HOURS = list(zip(ENDS, (5, 7.5, 10, 12.5, 7.5, 2.5), (250, 260, 270, 280, 300, 20), strict=True))
EXPECTED = [
    ("north", f"{t:%FT%TZ}", pytest.approx(s, abs=0.03), pytest.approx(d, abs=0.1)) for t, s, d in HOURS
]
HOUR = timedelta(hours=1)


def rows(head, row, tail=""):
    return head + "\n" + "".join(row(*hour) + "\n" for hour in HOURS) + tail


def records(record):
    return [record(*hour) for hour in HOURS]


@pytest.mark.parametrize("name", sorted(path.name for path in CASES.iterdir()))
def test_the_cases(read, blocks, name):
    options = {"tens-of-degrees.csv": {"timezone": "-05:00"}, "two-row-header.csv": {"height": 100}}
    reading = read((CASES / name).read_bytes(), "observations", station="north", **options.get(name, {}))
    assert [row for row in observed(reading) if row[2:] != (None, None)] == EXPECTED


LAYOUTS = {
    "SMHI": (
        "Stationsnamn;Stationsnummer;Mäthöjd (meter över marken)\nNorr A;52240;10.0\n\n"
        "Parameternamn;Beskrivning;Enhet\nVindriktning;medelvärde 10 min, 1 gång/tim;grader\n"
        "Vindhastighet;medelvärde 10 min, 1 gång/tim;meter per sekund\n\n"
        "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet);Latitud;Longitud\n"
        "2009-01-01 00:00:00;2026-04-01 00:00:00;5.0;55.38;12.81\n\n"
    )
    + rows(
        "Datum;Tid (UTC);Vindriktning;Kvalitet;Vindhastighet;Kvalitet;;Tidsutsnitt:",
        lambda t, s, d: f"{t:%F;%T};{d};G;{s};G" + ";;Kvalitetskontrollerade data" * (d < 265),
    ),
    "FMI": rows(
        "Year,m,d,Time,Time zone,Wind direction (deg),Gust speed (m/s),Wind speed (m/s)",
        lambda t, s, d: f"{t.year},{t.month},{t.day},{t:%H:%M},UTC,{d},30,{s}",
    ),
    "Meteo-France": rows(
        "NUM_POSTE;NOM_USUEL;LAT;LON;AAAAMMJJHH;FF;QFF;DD;QDD;FXY;T;U",
        lambda t, s, d: f"29075001;NORD;48.4;-4.4;{t:%Y%m%d%H};{s};1;{d};1;20;6.4;81",
    ),
    "SYNOP": rows(
        "numer_sta;date;pmer;dd;ff;t;td;u;vv;",
        lambda t, s, d: f"07110;{t:%Y%m%d%H%M%S};101300;{d};{s};280.15;mq;81;9;",
    ),
    "KNMI": rows(
        "# STN  LON(east)  LAT(north)  NAME\n# 260  5.180  52.100  Noord\n"
        "# DD  : Windrichting (in graden) / Mean wind direction (in degrees; 990=variable)\n"
        "# FH  : Uurgemiddelde windsnelheid (in 0.1 m/s) / Hourly mean wind speed (in 0.1 m/s)\n"
        "# U   : Relatieve vochtigheid (in procenten)\n# STN,YYYYMMDD,HH,DD,FH,T,U",
        lambda t, s, d: f"260,{t - HOUR:%Y%m%d},{t.hour or 24},{d},{s * 10:.0f},64,81",
    ),
    "Met Eireann": rows(
        "Station Name: NORTH\nStation Height: 71 M\n\ndate:  -  Date and Time (utc)\n"
        "wdsp:  -  Mean Wind Speed (knot)\nwddir: -  Predominant Wind Direction (degree)\n\n"
        "date,ind,rain,ind,wdsp,ind,wddir",
        lambda t, s, d: f"{t:%d-%b-%Y %H:%M},0,0.0,2,{s / 0.51444:.2f},2,{d}",
    ),
    "NASA POWER": rows(
        "-BEGIN HEADER-\nDates (month/day/year): 03/14/2026 through 03/15/2026 in UTC\n"
        "WS50M     MERRA-2 Wind Speed at 50 Meters (m/s)\n-END HEADER-\nYEAR,MO,DY,HR,WS50M,WD50M",
        lambda t, s, d: f"{t:%Y,%m,%d,%H},{s},{d}",
    ),
    "WindCube": rows(
        "HeaderSize=4\ntimezone=UTC+1\nAltitudes (m)=\t100\n**********\nTimestamp (end of interval)\t"
        "100m Wind Speed (m/s)\t100m Wind Speed Dispersion (m/s)\t100m Wind Speed min (m/s)\t"
        "100m Wind Direction (°)\t100m Z-wind (m/s)\t100m Data Availability (%)",
        lambda t, s, d: f"{t + HOUR:%Y/%m/%d %H:%M}\t{s}\t0.5\t1.0\t{d}\t0.1\t100",
    ),
    "Davis": rows(
        "\t\tTemp\tWind\tWind\tWind\tHi\tHi\nDate\tTime\tOut\tSpeed\tDir\tRun\tSpeed\tDir",
        lambda t, s, d: f"{t:%d.%m.%y\t%H:%M}\t6.4\t{s}\t{d}\t3.1\t30\t10",
    ),
    "ISD": rows(
        '"STATION","DATE","SOURCE","REPORT_TYPE","WND","TMP"',
        lambda t, s, d: f'"01001099999","{t:%FT%T}","4","FM-12","{d:03},1,N,{s * 10:04.0f},1","+0064,1"',
    ),
    "ISD records": rows(
        "",
        lambda t, s, d: (
            f"0104010010999992{t:%Y%m%d%H%M}"[:15]
            + f"{t:%Y%m%d%H%M}4+70933-008667FM-12+000999999V020{d:03}1N{s * 10:04.0f}1999999"
        ),
    ).lstrip(),
    "start and end": rows(
        "from,to,ws (cm/s),wd (rad)", lambda t, s, d: f"{t - HOUR},{t},{s * 100},{d / 57.2958}"
    ),
    "start": rows("period_start,speed,direction", lambda t, s, d: f"{t - HOUR},{s},{d}"),
    "middle": rows(
        "Stamps mark the middle of each interval\ntime,speed,dir", lambda t, s, d: f"{t - HOUR / 2},{s},{d}"
    ),
    "end, not start": rows(
        "Stamps mark the end, not the start of each hour\ntime,speed,dir", lambda t, s, d: f"{t},{s},{d}"
    ),
    "day of the year": rows("year,doy,hhmm,speed,dir", lambda t, s, d: f"{t:%Y,%j,%H%M},{s},{d}"),
    "clock beside a stamp": rows("time,timestamp,speed,dir", lambda t, s, d: f"{t:%R},{t},{s},{d}"),
    "other motion": rows(
        "time,Speed (rpm),Current spd,Nacelle dir,Wind (m/s),Wind (deg)",
        lambda t, s, d: f"{t},12,1,100,{s},{d}",
    ),
    "Frost": rows(
        "sourceId,referenceTime,elementId,value,unit",
        lambda t, s, d: f"SN1,{t},wind_speed,{s},m/s\nSN1,{t},wind_from_direction,{d},degrees",
    ),
    "range": rows("date,time,speed,dir", lambda t, s, d: f"{t - HOUR:%F,%H:%M}-{t:%H:%M},{s},{d}"),
    "unnamed index": rows(",speed,direction", lambda t, s, d: f"{t},{s},{d}", "Source: our mast\n"),
    "agreeing times": rows(
        "time,timestamp,speed,dir", lambda t, s, d: f"{t:%F %R},{t.timestamp():.0f},{s},{d}"
    ),
    "statistics below": rows("time,ws,ws,wd\n,Max,Avg,Avg", lambda t, s, d: f"{t},30,{s},{d}"),
    "merged cells": workbook(
        {
            "mast": [
                ["", "Gust", "", "Wind", ""],
                ["Time", "Speed", "Direction", "Speed", "Direction"],
                *records(lambda t, s, d: [t.replace(tzinfo=None), 30, 1, s, d]),
            ]
        }
    ),
    "BoM": json.dumps(
        {
            "observations": {
                "notice": [{"copyright": "none"}],
                "header": [{"name": "North", "time_zone": "EDT"}],
                "data": records(
                    lambda t, s, d: {
                        "local_date_time_full": f"{t + 11 * HOUR:%Y%m%d%H%M%S}",
                        "aifstime_utc": f"{t:%Y%m%d%H%M%S}",
                        "wind_dir": d,
                        "wind_spd_kmh": s * 3.6,
                        "wind_spd_kt": round(s * 1.94),
                    }
                ),
            }
        }
    ),
    "GeoJSON": json.dumps(
        {
            "features": records(
                lambda t, s, d: {
                    "geometry": {"coordinates": [6, 54]},
                    "properties": {
                        "timestamp": str(t),
                        "windSpeed": {"unitCode": "wmoUnit:km_h-1", "value": s * 3.6},
                        "windDirection": {"unitCode": "wmoUnit:degree_(angle)", "value": d},
                        "cloudLayers": [{"amount": "FEW"}],
                    },
                }
            )
        }
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_that_need_no_option(read, layout):
    assert observed(read(LAYOUTS[layout], "observations", station="north")) == EXPECTED


DOUBTFUL = {
    "Meteostat": (
        rows("time,temp,dwpt,wdir,wspd,wpgt,coco", lambda t, s, d: f"{t:%F %T},6,2,{d},{s * 3.6},,3"),
        "Meteostat.*km/h",
        {"unit": "km/h"},
    ),
    "LCD": (
        rows(
            "STATION,DATE,REPORT_TYPE,DailyAverageWindSpeed,HourlyWindDirection,HourlyWindGustSpeed,HourlyWindSpeed",
            lambda t, s, d: f"722,{t - 5 * HOUR:%FT%T},FM-15,,{d},,{s / 0.44704:.1f}",
        ),
        "local standard time",
        {"unit": "mph", "timezone": "-05:00"},
    ),
    "US units": (
        rows("time,Temp (°F),Wind Speed,Wind Dir", lambda t, s, d: f"{t},40,{s / 0.44704},{d}"),
        "may be in mph",
        {"unit": "mph"},
    ),
    "tenths": (
        rows("time,ff,dd", lambda t, s, d: f"{t},{s * 10},{d}"),
        "not wind in m/s",
        {"unit": "0.1 m/s"},
    ),
    "scale in the preamble": (
        rows("Values are scaled by 10\ntime,ws (m/s),wd", lambda t, s, d: f"{t},{s * 10},{d}"),
        "not understood",
        {"unit": "0.1 m/s"},
    ),
    "zone in a table above": (
        rows(
            "Site,Time Zone,Elevation\nA,-7,100\ntime,speed,dir",
            lambda t, s, d: f"{t - 7 * HOUR:%F %R},{s},{d}",
        ),
        "offset of -7",
        {"timezone": "-07:00"},
    ),
    "unit codes": (
        rows(
            "ob_time,wind_speed_unit_id,wind_speed,wind_direction", lambda t, s, d: f"{t},4,{s / 0.51444},{d}"
        ),
        "'4', which is not understood",
        {"unit": "kn"},
    ),
    "no header": (
        rows("", lambda t, s, d: f"{t:%Y %m %d %H} 64 {d} {s * 10:.0f}").lstrip(),
        "--header-line",
        {
            "header_line": 0,
            "unit": "0.1 m/s",
            "columns": {
                "year": "#1",
                "month": "#2",
                "day": "#3",
                "hour": "#4",
                "direction": "#6",
                "speed": "#7",
            },
        },
    ),
    "repeated names": (
        rows("time,speed,speed,dir", lambda t, s, d: f"{t},30,{s},{d}"),
        "speed=#2",
        {"columns": {"speed": "#3"}},
    ),
    "disagreeing times": (
        rows("timestamp,time,speed,dir", lambda t, s, d: f"{t + 3 * HOUR:%F %R},{t:%F %R},{s},{d}"),
        "line 2.*disagrees",
        {"columns": {"time": "time"}},
    ),
    "local time beside Unix time": (
        rows("time,epoch,speed,dir", lambda t, s, d: f"{t + HOUR:%F %R},{t.timestamp():.0f},{s},{d}"),
        "disagrees.*--timezone",
        {"timezone": "+01:00"},
    ),
    "two arrays of wind": (
        json.dumps({"a": {key: records(lambda t, s, d: {"time": str(t), "ws": s, "wd": d}) for key in "xy"}}),
        "--records a.x",
        {"records": "a.y"},
    ),
}


@pytest.mark.parametrize("layout", DOUBTFUL)
def test_layouts_that_are_refused_until_an_option_settles_them(read, refusal, layout):
    content, message, options = DOUBTFUL[layout]
    assert re.search(message, refusal(content, "observations", station="north"))
    assert observed(read(content, "observations", station="north", **options)) == EXPECTED
