"""Whatever is done to a file, the reader gives a valid reading or a clear error.

WINDLOOM_FUZZ_ROUNDS lengthens the run.
"""

import gzip
import json
import os
import random
import re

import numpy as np
import polars as pl
import pytest

from tests.ingest.tables.formats.test_formats import COLUMNS, RECORDS, SHEET
from tests.ingest.tables.helpers import (
    FORECASTS,
    OBSERVATIONS,
    START,
    hourly,
    parquet,
    stamped,
    unzipped,
    workbook,
    zipped,
)
from tests.ingest.tables.providers.test_providers import HOURLY, SCADA, bright_sky, fino
from tests.ingest.tables.providers.test_real_layouts import LAYOUTS
from tests.ingest.test_station_lists import DWD_LIST, STATIONS
from windloom.core.data.station import Station, check_id
from windloom.errors import InputError
from windloom.ingest.station_lists import read_stations

ROUNDS = int(os.environ.get("WINDLOOM_FUZZ_ROUNDS", "50"))

SEEDS = {
    "forecasts": FORECASTS,
    "observations": OBSERVATIONS,
    "wide": f"site;run;valid time;u_1;v_1;u_2;v_2\nA;{START};13.03.2026 03:00;1,5;2;3;4\n",
    "tidy": f"station,init,lead,member,variable,value,unit\n"
    f"A,{START},PT1H,0,u100,1,kn\nA,{START},1,0,v100,2,kn\n",
    "heights": hourly("height,speed,timezone", "10,1,UTC", "100,2,+01:00"),
    "local": stamped("25/10/2026;02:00", "25/10/2026;02:00", "25/10/2026;03:00", header="date;time"),
    "meter": hourly("energy_kwh,available_mw,curtailed", "250,5,no", "900,5,yes", "-3,4,no"),
    "models": f"station,model,height,init,lead,speed\nA,a,10,{START},1,5\nA,b,100,{START},1,6\n",
    **{name: LAYOUTS[name] for name in ("KNMI", "Davis", "ISD", "range", "agreeing times", "GeoJSON")},
    "dwd": HOURLY,
    "scada": SCADA,
    "fino": fino("Windgeschwindigkeit 100m", "m/s", "1", "2"),
    "bright sky": bright_sky({"temperature": 4}, {"fallback_source_ids": {"wind_speed": 3}}),
    "json": json.dumps({"unit": "kn", "data": RECORDS}),
    "columns": json.dumps(COLUMNS),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "utf-16": OBSERVATIONS.encode("utf-16"),
    "gzip": gzip.compress(FORECASTS.encode(), mtime=0),
    "zip": zipped({"a.csv": FORECASTS, "b.csv": FORECASTS}),
    "xlsx": workbook({"Wind": SHEET}),
    "xlsx parts": unzipped(workbook({"Wind": SHEET})),
    "parquet": parquet(pl.DataFrame(COLUMNS, strict=False)),
}
TOKENS = [
    *",;\t|\"'\n\r #-.:/*%[]{}\\0",
    *(
        "",
        "",
        "nan",
        "inf",
        "-1",
        "1e400",
        "9" * 30,
        "null",
        "true",
        "[]",
        "{}",
        "[{}]",
        "²",
        "٣",
        "é",
        "İ",
        "\u2028",
    ),
    *(
        "station",
        "time",
        "date",
        "hour",
        "lead",
        "member",
        "u",
        "speed",
        "height",
        "unit",
        "value",
        "variable",
    ),
    *("timezone", "year", "init_date", "m1", "km/h", "2026-03-13", "01/02/03", "24:00", "46094.5", "TOA5"),
]
OPTIONS = [
    *([{}] * 6),
    *({"station": "X"}, {"unit": "kn"}, {"height": 100}, {"decimal": "comma"}, {"decimal": "point"}),
    *({"timezone": "Europe/Berlin", "repeated_hour": "order"}, {"day_order": "ymd"}, {"duplicates": "first"}),
    *({"init_time": START}, {"encoding": "cp932"}, {"encoding": "utf-16"}, {"missing": ("0", "x", "1e99")}),
    *({"columns": {"speed": "*"}}, {"columns": {"time": "-"}}, {"columns": {"member": "station"}}),
    *({"columns": {"speed": "time"}}, {"columns": {"date": "speed", "u": "-"}}, {"kind": "forecasts"}),
    *({"heights": "100,10"}, {"header_line": 0}, {"header_line": 2}, {"records": "data"}, {"unit": "kW"}),
    *({"columns": {"power": "*"}}, {"station": "X"}, {"station": "X", "kind": "observations"}),
    *({"kind": "observations"}, {"stations": [Station("A", height_m=100)]}),
]


def damaged(seed, draw):
    if isinstance(seed, dict):  # the parts of a workbook, whose checksums would catch damage from outside
        part = draw.choice(["xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", "xl/workbook.xml"])
        return zipped(seed | {part: damaged(seed[part].decode(), draw)})
    if isinstance(seed, bytes):
        data = bytearray(seed)
        for _ in range(draw.randint(1, 3)):
            data[draw.randrange(len(data))] = draw.randrange(256)
        return bytes(data[: draw.choice([None, None, None, draw.randrange(len(data))])])
    pieces = re.findall(draw.choice([r"(?s)\w+|.", r'(?s)"[^"]*"|[^,;\t\n]+|.', r".*\n?"]), seed)
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(pieces))
        pieces[at] = draw.choice([draw.choice(TOKENS), draw.choice(pieces), pieces[at] + draw.choice(TOKENS)])
    return "".join(pieces)[: draw.choice([None] * 7 + [draw.randrange(len(seed))])].encode()


def assert_valid(reading):
    assert reading.runs or reading.observations
    assert len({(run.station, run.nwp, run.height_m, run.init_time) for run in reading.runs}) == len(
        reading.runs
    )
    for run in reading.runs:
        check_id(run.station)
        ensemble = run.ensemble
        assert ensemble.values.shape == tuple(
            map(len, (ensemble.lead_hours, ensemble.members, ensemble.components))
        )
        assert np.nanmax(np.abs(ensemble.values)) <= 360
        assert ensemble.lead_hours[0] >= 0
        assert (np.diff(ensemble.lead_hours) > 0).all()
    for station, series in reading.observations.items():
        check_id(station)
        assert (np.diff(series.times) > 0).all()
        assert not np.isinf([series.speed, series.direction]).any()


def assert_clear(error):
    assert str(error).startswith("upload")
    assert str(error).isprintable()
    assert len(str(error)) < 2500


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", SEEDS)
def test_damaged_tables(read, form):
    draw, refused = random.Random(form), 0
    for _ in range(ROUNDS // 8 if form == "parquet" else ROUNDS):  # each Parquet file starts a process
        content, options = damaged(SEEDS[form], draw), draw.choice(OPTIONS)
        try:
            assert_valid(read(content, **options))
        except InputError as error:
            assert_clear(error)
            refused += 1
        except BaseException as error:
            error.add_note(f"{content!r} with {options}")
            raise
    assert refused


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", [STATIONS, DWD_LIST], ids=["table", "dwd"])
def test_damaged_station_lists(tmp_path, seed):
    draw, path = random.Random(seed), tmp_path / "upload"
    for _ in range(ROUNDS):
        path.write_bytes(damaged(seed, draw))
        try:
            assert all(abs(station.latitude or 0) <= 90 for station in read_stations(path))
        except InputError as error:
            assert_clear(error)
