"""Metered power, in every unit and form that observations come in."""

import json
import re
from datetime import datetime

import numpy as np
import polars as pl
import pytest

from tests.ingest.tables.helpers import hourly, parquet, rounded, speeds, workbook, zipped
from windloom.core.data.station import Station
from windloom.times import iso

STAMPS = [f"2026-03-13T00:{minute}:00Z" for minute in (15, 30, 45)]
POWER = [-0.2, 4, 8]
FARM = Station("A", capacity_mw=10)


def metered(reading, station="A", quantity="power_mw"):
    series = reading.observations[station]
    return dict(zip(map(iso, series.times), map(rounded, series.quantities[quantity]), strict=True))


def quarters(header, factor=1, row="A,{time},{value}"):
    lines = (row.format(time=time, value=power * factor) for time, power in zip(STAMPS, POWER, strict=True))
    return "\n".join([header, *lines, ""])


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        *((title, 1) for title in ("power_mw", "Power (MW)", "MW", "Wind [MW]", "NetGenerationMW", "power")),
        *((title, 1e3) for title in ("power_kw", "ActivePower_kW", "Wirkleistung [kW]", "PowerkW", "P (kW)")),
        *(("power_w", 1e6), ("Power (W)", 1e6), ("power (0.1 MW)", 10)),
        *(("energy_mwh", 0.25), ("Production (MWh)", 0.25), ("Einspeisung kWh", 250), ("power_kwh", 250)),
    ],
)
def test_units_of_power_and_energy(read, title, factor):
    assert metered(read(quarters(f"station,time,{title}", factor))) == dict(zip(STAMPS, POWER, strict=True))


COLUMNS = {
    "station": ["A"] * 3,
    "time": STAMPS,
    "energy_kwh": [-50, 1000, 2000],
    "curtailed": [False, True, False],
}
ROWS = list(zip(*COLUMNS.values(), strict=True))


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(COLUMNS),
        json.dumps({"meter": {"readings": [dict(zip(COLUMNS, row, strict=True)) for row in ROWS]}}),
        parquet(pl.DataFrame(COLUMNS)),
        workbook(
            {"meter": [list(COLUMNS), *([s, datetime.fromisoformat(t[:-1]), *rest] for s, t, *rest in ROWS)]}
        ),
        zipped(
            {
                "a.csv": quarters("station,time,power_mw"),
                "b.csv": "station,time,curtailed\n" + "".join(f"A,{row[1]},{row[3]:d}\n" for row in ROWS),
            }
        ),
        "station,time,variable,value,unit\n"
        + "".join(f"A,{t},energy,{e},kWh\nA,{t},curtailed,{'yes' if c else 'No'},\n" for _, t, e, c in ROWS),
        "station;time;Leistung;curtailed_mw\n;;MW;MW\n"
        + "".join(f"A;{t};{e / 250};{c * 2.5}\n".replace(".", ",") for _, t, e, c in ROWS),
    ],
    ids=["json", "nested json", "parquet", "xlsx", "zip", "long", "row of units"],
)
def test_every_format_holds_a_meter(read, content):
    reading = read(content)
    assert metered(reading) == dict(zip(STAMPS, POWER, strict=True))
    assert list(metered(reading, quantity="curtailed").values()) == [0, 1, 0]


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("time,A (kW),B (kW)", {}),
        ("time,A_power_kw,B_power_kw", {}),
        ("time,A,B", {"unit": "kW"}),
        ("time,A,B\n,kW,kW", {}),
        ("time,farm A,farm B", {"columns": {"power": "farm *"}, "power_unit": "kW"}),
    ],
)
def test_a_column_for_each_farm(read, blocks, header, options):
    reading = read(quarters(header, 1e3, "{time},{value},500"), stations=[FARM, Station("B")], **options)
    assert list(metered(reading).values()) == POWER
    assert list(metered(reading, "B").values()) == [0.5] * 3


def test_entso_e_stamps_a_range_in_local_time(read):
    clocks = ["00:00", "01:00", "03:00", "04:00"]  # the night in which 02:00 is skipped
    lines = [
        f'"DE","29.03.2026 {start} - 29.03.2026 {int(start[:2]) + 1:02}:00 (CET/CEST)","n/e","{at}"\n'
        for at, start in enumerate(clocks)
    ]
    header = '"Area","MTU","Solar  - Actual Aggregated [MW]","Wind Onshore  - Actual Aggregated [MW]"\n'
    assert metered(read(header + "".join(lines), station="A")) == {
        f"2026-03-29T0{hour}:00:00Z": hour for hour in range(4)
    }


@pytest.mark.parametrize("starts", [False, True])
def test_energy_follows_a_change_of_resolution_and_is_not_spread_over_gaps(read, starts):
    minutes = np.array([60] * 14 + [15] * 16)
    ends = 1773360000 + 60 * np.cumsum(minutes)
    kept = np.setdiff1d(np.arange(30), [1, 22, 23, 24])
    power = 2.0 + np.arange(30) % 3
    lines = [f"A,{iso(ends[at] - starts * 60 * minutes[at])},{power[at] * minutes[at] / 60}\n" for at in kept]
    content = f"station,{'period_start' if starts else 'time'},energy_mwh\n" + "".join(lines)
    assert metered(read(content)) == {iso(ends[at]): power[at] for at in kept}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (hourly("energy_kwh", "250"), "one reading.*--interval-minutes"),
        ("station,time,energy_mwh\nA,2026-03-13,240\nA,2026-03-14,100\n", "not a steady 1 to 60 minutes"),
        (hourly("energy_mwh", *range(9000, 9030, 3)), "register"),
        (hourly("energy", "1", "2"), "names no unit.*--power-unit"),
        (hourly("power (%)", "50"), "not understood"),
        (hourly("power (p.u.)", "0.5"), "not understood"),
        (hourly("power_mw,curtailed", "1,maybe"), "line 2.*'maybe' is not true, false"),
        (hourly("power_mw,curtailed", "1,7"), "'7' is not true, false"),
        (hourly("power_mw", "1 kW"), "--unit kW"),
        (hourly("power,setpoint (kW)", "1,2"), "mentions kW"),
        (hourly("power_forecast_mw,reactive power (kvar)", "1,2"), "no column holds the wind or power"),
    ],
)
def test_an_unclear_meter_is_refused(refusal, content, message):
    assert re.search(message, refusal(content))


@pytest.mark.parametrize(
    ("header", "stations", "taken"),
    [
        ("speed,power_mw,rotor_rpm", [], 8000),
        ("speed,power_kw,temperature", [], 8),
        ("Wind speed (m/s),Power (kW),temperature", [FARM], 8),
        ("Wind speed (m/s),Power (kW),temperature", [], None),
        ("Wind speed (m/s),Power (kW),Pitch angle", [FARM], None),
        ("speed,T1 power (kW),T2 power (kW)", [FARM], None),
        ("speed,power,temperature", [], None),
    ],
)
def test_power_beside_wind_is_the_meter_only_where_that_is_clear(read, header, stations, taken):
    reading = read(hourly(header, "7,8000,1"), stations=stations)
    assert (speeds(reading), *metered(reading).values()) == ([7], taken)


def test_a_turbines_power_can_be_asked_for(read):
    content = "# Turbine: A\n" + hourly("Wind speed (m/s),Power (kW),Available power (kW)", "7,800,900")
    assert any("--columns power_mw=NAME" in note for note in read(content).notes)
    reading = read(content, columns={"power_mw": "Power (kW)"})
    assert (*metered(reading).values(), *metered(reading, quantity="available_mw").values()) == (0.8, None)


def test_a_turbines_curtailment_does_not_stop_its_wind(read):
    assert speeds(read(hourly("speed,rotor_rpm,curtailed", "7,12,0.35"))) == [7]
