"""Every refusal that names an option works when followed. The source is searched for any without a case."""

import ast
import io
import json
import re
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import windloom.ingest
from tests.ingest.grib.test_grids import TestUnstructured as Icon
from tests.ingest.grids.made_up import MAST, cf_grid, pair
from tests.ingest.netcdf.test_stations import HOURS, SPEED, metered
from tests.ingest.tables.helpers import START, hourly, stamped, workbook, zipped
from tests.ingest.tables.providers.test_providers import bright_sky
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.files import read_file
from windloom.ingest.option_forms import given_options
from windloom.ingest.options import ReadOptions


def run(header, *rows):
    return f"station,init_time,lead_hours,{header}\n" + "".join(f"mast,{START},1,{row}\n" for row in rows)


def sheets(*titles):
    return workbook({title: [["station", "time", "speed"], ["A", "2026-03-13", 5]] for title in titles})


def hidden(book):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    return zipped(
        parts | {"xl/workbook.xml": parts["xl/workbook.xml"].replace(b"<sheet ", b'<sheet state="hidden" ')}
    )


def grid(**changes):
    data = cf_grid()
    return data.assign(east=xr.full_like(data.east, 5), north=xr.zeros_like(data.north)).assign(changes)


WIND = [{"time": "2026-03-13", "station": "A", "speed": 5}]
FIVE = [5.0] * 3
FAR = Station("far", latitude=10, longitude=10, height_m=100)
# The file, the flags with which it is refused, and each way to follow the advice. All then give 5 m/s or MW.
CASES = [
    # Columns and headers
    (
        "station,date,slot,MW\nA,2026-03-13,1,5\nA,2026-03-13,24,6\n",
        "",
        "--columns period=slot",
        "--columns time=slot",
    ),
    (
        "station,date,hour,MW\n" + "".join(f"A,2026-03-29,{hour},{hour + 4}\n" for hour in range(1, 24)),
        "--timezone Europe/Madrid",
        "--timezone Europe/Madrid --columns period=hour",
    ),
    (run("nwp,speed", "icon,5"), "--nwp gfs", "", "--nwp gfs --columns nwp=-"),
    ("station,date,trading period,MW\nA,2026-03-13,7,5\n", "", "--interval-minutes 30"),
    (hourly("a", "5"), "", "--columns speed=a", "--columns power_mw=a"),
    (hourly("v", "5"), "", "--columns speed=v"),
    (hourly("ws_a,ws_b", "9,5"), "", "--columns speed=ws_b"),
    (hourly("ws,ws", "5,9"), "", "--columns speed=#3"),
    (hourly("ws,ws", "5,9"), "--columns speed=ws", "--columns speed=#3"),
    (hourly("ws", "5"), "--columns speed=wind", "--columns speed=ws"),
    (hourly("ws", "5"), "--columns speed=time", "--columns speed=ws"),
    (run("ws_a,ws_b", "5,5"), "--columns speed=x*", "--columns speed=ws_*"),
    ("time,speed\n2026-03-13,5\n", "", "--station A"),
    ("where,time,speed\nA,2026-03-13,5\n", "", "--columns station=where"),
    ("# Station: a/b\ntime,speed\n2026-03-13,5\n", "", "--station A"),
    ("station,time,speed\nA,2026-03-13,5\nB,2026-03-13,5\n", "--station A", ""),
    ("site,farm,time,speed\nA,B,2026-03-13,5\n", "", "--columns station=farm"),
    ("time,a (MW),b (MW)\n2026-03-13,5,5\n", "", "--columns 'power_mw=* (MW)'"),
    ("station,when,speed\nA,1773360000,5\n", "", "--columns time=when"),
    ("2026-03-13,5\n", "--station A", "--station A --header-line 0 --columns time=#1 --columns speed=#2"),
    ("1773360000 5\n", "--station A", "--station A --header-line 0 --columns time=#1 --columns speed=#2"),
    ("Title\nstation,ws,3.5\nA,5,2026-03-13\n", "", "--header-line 2 --columns time=3.5"),
    (hourly("speed", "5"), "--header-line 9", "--header-line 1"),
    # Forecasts
    ("station,lead,member,speed\nmast,1,0,5\n", "", "--init-time 2026-03-13"),
    ("station,lead,member,speed\nmast,1,0,5\n", "--init-time 1000-01-01", "--init-time 2026-03-13"),
    (run("speed", "5"), "--init-time 2026-01-01", "--init-time 2026-03-13"),
    (f"station,init_time,x,speed\nmast,{START},1,5\n", "", "--columns lead_hours=x"),
    (hourly("speed", "5"), "forecasts", "forecasts --init-time 2026-03-13"),
    (f"station,time,lead,speed\nmast,{START},1,5\n", "", "--columns init_time=time", "--columns time=time"),
    (
        "station,init_date,hour,lead,speed\nmast,2026-03-13,6,1,5\n",
        "",
        "--columns init_time=hour",
        "--columns hour=-",
    ),
    (run("time,speed", "2030-01-01,5"), "", "--columns time=-"),
    (run("who,speed", "a,5", "b,6"), "", "--columns member=who", "--columns nwp=who", "--duplicates first"),
    (run("source,speed", "a,5", "b,5"), "", "--columns nwp=source", "--columns nwp=-"),
    (run("nwp,speed", "a,5", "b,5"), "--nwp a", ""),
    (run("member,speed", "0,5", "1,999"), "", "--missing 999"),
    (run("member,speed", "0,5", "1,99.0"), "", "--missing 99"),
    # Heights
    (hourly("ws_10m,ws_80m", "3,5"), "", "--height 80", "--columns speed=ws_80m"),
    (run("ws_80m", "5"), "", "--height 80"),
    (run("ws_80m", "5"), "--height 10", "--height 80"),
    (run("ws_80m", "5"), "--heights 10,80", "--heights 80"),
    (run("speed", "5"), "--heights 10,80", ""),
    (hourly("level,speed", "1013,5"), "", "--columns height=-"),
    # Times
    (stamped("01/02/2026").replace(";1\n", ";5\n"), "", "--day-order dmy", "--day-order mdy"),
    ("station,time,speed\nA,13/02/2026,5\n", "--day-order mdy", "--day-order dmy"),
    ("station,time (CET),speed\nA,2026-03-13,5\n", "", "--timezone Europe/Berlin", "--timezone +01:00"),
    ("station,time_utc,speed\nA,2026-03-13,5\n", "--timezone +01:00", "--timezone UTC"),
    ("station,time,speed\nA,2026-03-13 01:00+01:00,5\nA,2026-03-14,5\n", "", "--timezone +01:00"),
    ("station,time,speed\nA,2026-03-29 02:30,5\n", "--timezone Europe/Berlin", "--timezone +01:00"),
    (
        "station,time,speed\nA,2026-10-25 02:00,5\nA,2026-10-25 02:00,6\n",
        "--timezone Europe/Berlin",
        "--timezone Europe/Berlin --repeated-hour order",
    ),
    (
        "station,time,speed\nA,2026-10-25 05:00,5\nA,2026-10-25 06:00,5\nA,2026-10-25 02:00,5\n",
        "--timezone Europe/Berlin --repeated-hour order",
        "--timezone Europe/Berlin --repeated-hour first",
    ),
    (
        "station,time,epoch,speed\nA,2026-03-13 01:00,1773360000,5\n",
        "",
        "--timezone +01:00",
        "--columns time=epoch",
    ),
    ("station,time,speed\nA,2026-03-13,5\nA,2026-03-13,6\n", "", "--duplicates first"),
    (zipped({"a": hourly("speed", "6"), "b": hourly("speed", "5")}), "", "--duplicates last"),
    # Values and units
    (hourly("speed", "5", "defect"), "", "--missing defect"),
    (hourly("speed", "5.0", '"-9,999"'), "", "--decimal point"),
    (hourly("power_kw", '"5,000"', "900"), "", "--decimal point"),
    ("station;time;power_kw\nA;2026-03-13;5.000\n", "", "--decimal comma"),
    (hourly("speed", "18 km/h"), "", "--unit km/h"),
    (hourly("speed,dir", "5,1 rad"), "", "--direction-unit rad"),
    (hourly("speed (m/s x 10)", "50"), "", "--unit '0.1 m/s'"),
    (hourly("speed,dir (octants)", "5,3"), "", "--direction-unit '10 deg'"),
    (hourly("speed (m/s)", "5"), "--unit kn", "--unit m/s"),
    (hourly("speed,gust (km/h)", "18,30"), "", "--unit km/h"),
    (hourly("wspd,wpgt", "18,30"), "", "--unit km/h"),
    (hourly("ff", *["50"] * 6), "", "--unit '0.1 m/s'"),
    (hourly("speed,unit", "5,mast 2"), "", "--columns unit=- --unit m/s"),
    (hourly("speed,unit", "18,km/h", "18,"), "", "--unit km/h"),
    (
        hourly("speed,dir", *(f"5,{n}" for n in range(24))),
        "",
        "--direction-unit '10 deg'",
        "--direction-unit deg",
    ),
    (
        hourly("speed,dir", *(f"5,{n}000" for n in (1, 2, 3) * 2)),
        "",
        "--direction-unit '0.1 deg'",
        "--columns direction=-",
    ),
    (hourly("energy", "5", "5"), "", "--power-unit MWh"),
    (hourly("energy_mwh", "1.25"), "", "--interval-minutes 15"),
    (hourly("power_mw,curtailed", "5,7"), "", "--columns curtailed=-"),
    (hourly("power_mw,available_mwh", "5,7"), "", "--columns available_mw=-"),
    (bright_sky({}), "", "--unit km/h"),
    # Formats
    (hourly("speed", "5").replace("A,", "Мурманск,").encode("cp1251"), "", "--encoding cp1251"),
    (hourly("speed", "5").replace("A,", "Büsum,").encode("cp1252"), "--encoding utf-8", "--encoding cp1252"),
    (sheets("a", "b"), "", "--sheet b"),
    (hidden(sheets("a")), "", "--sheet a"),
    (json.dumps({"x": {"a": WIND, "b": WIND}}), "", "--records x.a"),
    (json.dumps({"x": WIND}), "--records y", "--records x"),
    # Grids
    (pair(3, 4, level=80), "", "--height 80"),
    (pair(3, 4, level=1000, kind="isobaricInhPa"), "", "--level isobaricInhPa:1000"),
    (pair(3, 4), "--height 100 --level x:1", "--height 100"),
    (pair(3, 4), "--station mast,far", "--station mast"),
    (pair(3, 4, grid=Icon.grid), "", "--grid GRID"),
    (grid().drop_vars("run"), "", "--init-time 2026-10-18"),
    (grid(other=grid().east), "", "--columns u=east --columns v=north"),
    (metered(a=(FIVE, {"units": "m/s"})), "", "--columns speed=a"),
    (metered(ws=(FIVE, {})), "", "--unit m/s"),
    (metered(ws=(FIVE, SPEED), wd=(FIVE, {"units": "points"})), "", "--direction-unit deg"),
    (metered(power=(FIVE, {})), "", "--power-unit MW"),
    (metered(power=(FIVE, {"units": "MW"}), output=(FIVE, {"units": "MW"})), "", "--columns power_mw=output"),
    (metered(power_mw=(FIVE, {}), curtailed=(FIVE, {})), "", "--columns curtailed=-"),
    (metered(power_mw=(FIVE, {}), available_mwh=(FIVE, {})), "", "--columns available_mw=-"),
    (xr.Dataset({"ws": ("time", FIVE, SPEED)}, {"time": ("time", [0, 1, 2], HOURS)}), "", "--station A"),
]
# Refused before a file is opened, and the one whose remedy is two files.
ELSEWHERE = ("Give --heights, or else", "Split it, and give each part its own --nwp")


def read(folder, content, flags):
    path = folder / "file"
    if isinstance(content, xr.Dataset):
        content.to_netcdf(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    if "GRID" in flags:
        (folder / "grid").write_bytes(Icon().coordinates())
    words, given = shlex.split(flags.replace("GRID", str(folder / "grid"))), {}
    kind = words.pop(0) if len(words) % 2 else None
    for flag, value in zip(words[::2], words[1::2], strict=True):
        name = flag.removeprefix("--").replace("-", "_")
        given[name] = [*given.get(name, []), value] if name in ("columns", "missing", "grid") else value
    return read_file(
        path, kind, ReadOptions(**given_options(given)), [MAST, FAR] if "far" in flags else [MAST]
    )


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    """The message for each case, or None where it was read."""
    folder, messages = tmp_path_factory.mktemp("advice"), []
    for content, flags, *_ in CASES:
        try:
            messages.append(read(folder, content, flags) and None)
        except InputError as error:
            messages.append(str(error))
    return messages


@pytest.mark.parametrize("number", range(len(CASES)))
def test_following_the_advice_reads_the_file_right(tmp_path, refusals, number):
    content, refused_flags, *remedies = CASES[number]
    assert refusals[number]
    for flags in remedies:
        changed = set(re.findall(r"--\S+ \S+", flags)) ^ set(re.findall(r"--\S+ \S+", refused_flags))
        assert all(option.split()[0] in refusals[number] for option in changed if "--level x" not in option)
        reading = read(tmp_path, content, flags)
        values = [each.ensemble.speed.flat[0] for each in reading.runs]
        values += [np.fmax(each.speed, each.power_mw)[0] for each in reading.observations.values()]
        assert values[0] == pytest.approx(5)


def advice_in(path):
    """The texts that name an option, other than docstrings, notes and warnings."""
    tree, passed = ast.parse(path.read_text()), set()
    for node in ast.walk(tree):
        source = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
        if re.search(r"note$|(notes|warnings)\.append", source):
            passed |= set(ast.walk(node))
        elif isinstance(node, ast.Expr):
            passed.add(node.value)
    texts = (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in passed)
    return [text for text in texts if isinstance(text, str) and re.search("--[a-z]", text)]


def test_every_refusal_that_names_an_option_has_a_case(refusals):
    root = Path(windloom.ingest.__file__).parent
    readers = [
        path for path in root.rglob("*.py") if not re.search("feeds|open_meteo", str(path.relative_to(root)))
    ]
    texts = {text for path in readers for text in advice_in(path)}
    assert len(texts) > 60
    said = "\n".join(filter(None, refusals))
    assert {
        text for text in texts if text not in said and not any(other in text for other in ELSEWHERE)
    } == set()
