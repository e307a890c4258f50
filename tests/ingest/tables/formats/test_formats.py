"""JSON, xlsx and Parquet."""

import json
import re
from datetime import UTC, date, datetime, time, timedelta

import polars as pl
import pytest

from tests.ingest.tables.helpers import (
    FORECAST,
    OBSERVED,
    forecast,
    observed,
    parquet,
    speeds,
    workbook,
)

TITLES = ["station", "time", "speed", "direction"]
RECORDS = [dict(zip(TITLES, row, strict=True)) for row in OBSERVED]
COLUMNS = {title: [record[title] for record in RECORDS] for title in TITLES}
SHEET = [TITLES, *([s, datetime.fromisoformat(t[:-1]), *wind] for s, t, *wind in OBSERVED)]


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=2, ensure_ascii=False).encode("utf-16"),
        json.dumps(RECORDS).replace("null", "NaN"),
        json.dumps(RECORDS).replace(', "direction": null', "").replace("3.5", '"3.5"'),
        json.dumps({"count": 3, "timestamp": "2030-01-01", "tags": [], "observations": RECORDS}),
        json.dumps(COLUMNS),
        json.dumps({"data": COLUMNS}),
        json.dumps({title: dict(enumerate(values)) for title, values in COLUMNS.items()}),
        json.dumps({"columns": TITLES, "index": [0, 1, 2], "data": OBSERVED}),
        json.dumps([TITLES, *OBSERVED]),
        json.dumps([{"station": s, "time": t, "wind": {"speed": v, "dir": d}} for s, t, v, d in OBSERVED]),
        json.dumps([{"station": s, "rows": [{"time": t, "speed": v, "dir": d}]} for s, t, v, d in OBSERVED]),
        "\n\n".join(map(json.dumps, RECORDS)),
    ],
)
def test_shapes_of_json(read, blocks, content):
    assert observed(read(content)) == OBSERVED


@pytest.mark.parametrize(
    "beside", [{"unit": "km/h"}, {"units": {"speed": "km/h"}}, {"meta": {"wind_speed_unit": "kmh"}}]
)
def test_what_stands_beside_the_records_applies_to_them(read, beside):
    document = {"station": 7, **beside, "data": [{"time": 1773360000, "speed": 36}]}
    assert observed(read(json.dumps(document))) == [("7", "2026-03-13T00:00:00Z", 10, None)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[]", "empty"),
        ("{}", "empty"),
        ("[1, 2]", "record 1: '1' is not an object"),
        (json.dumps(RECORDS, indent=1)[:-20], "line 18.*cut off"),
        ("[" * 5000, "malformed"),
        (json.dumps([*RECORDS, RECORDS[0] | {"speed": True}]), "record 4, column 'speed': 'true'"),
        (json.dumps([RECORDS[0] | {"speed": [1, 2]}]), "record 1, column 'speed'"),
        (json.dumps([RECORDS[0] | {"station": ["A"]}]), "record 1, column 'station'"),
        (json.dumps([RECORDS[0] | {"station": "\ud800"}]), "malformed"),
        (json.dumps(COLUMNS | {"speed": [1]}), "differ in length"),
        (json.dumps({"a": RECORDS, "b": RECORDS}), "several arrays"),
        ("\n".join(map(json.dumps, RECORDS))[:-5], "line 3.*cut off"),
    ],
)
def test_bad_json(refusal, content, message):
    assert re.search(message, refusal(content))


def test_a_workbook_with_a_title_an_offset_and_a_sheet_of_notes(read):
    content = workbook({"Notes": [["Checked"]], "Wind": [["Mast data"], [], *SHEET]}, origin=(2, 1))
    assert observed(read(content)) == OBSERVED


def test_excel_dates_times_and_numeric_ids(read):
    rows = [["station", "date", "time", "speed"], [5705, date(2026, 3, 13), time(6, 10), 1.23456]]
    assert observed(read(workbook({"S": rows}))) == [("5705", "2026-03-13T06:10:00Z", 1.235, None)]


def test_several_sheets_of_data_need_a_choice(read, refusal):
    content = workbook({"North": SHEET, "South": SHEET[:2]})
    assert "'North', 'South' all hold tables. Choose one with --sheet" in refusal(content)
    assert speeds(read(content, sheet="south")) == [3.5]
    assert "no sheet 'West'" in refusal(content, sheet="West")


def test_a_message_names_the_sheet_and_excels_row(refusal):
    content = workbook({"Wind": [*SHEET, ["A", "2026-03-14", "x"]]}, origin=(3, 0))
    assert refusal(content).startswith("upload, sheet 'Wind', row 8, column 'speed'")


@pytest.mark.parametrize("zone", [None, "UTC", "Asia/Kolkata"])
def test_typed_parquet_columns(read, zone):
    start = pl.Series([datetime(2026, 3, 13, tzinfo=UTC)] * 4)
    frame = pl.DataFrame(
        {
            "station": pl.Series(["A"] * 4, dtype=pl.Categorical),
            "init_time": start.dt.convert_time_zone(zone) if zone else start.dt.replace_time_zone(None),
            "step": [timedelta(hours=key[2]) for key in FORECAST],
            "number": [float(key[3]) for key in FORECAST],
            "u": pl.Series([cell["u"] for cell in FORECAST.values()], dtype=pl.Float32),
            "v": [cell["v"] for cell in FORECAST.values()],
            "tags": [[1]] * 4,
        }
    )
    assert forecast(read(parquet(frame))) == FORECAST


def test_a_parquet_file_that_kills_the_decoder_does_not_kill_the_reader(refusal, tmp_path, monkeypatch):
    (script := tmp_path / "dies.py").write_text("import os; os._exit(134)")
    monkeypatch.setattr("windloom.ingest.tables.formats.parquet_trial.__file__", str(script))
    assert "damaged" in refusal(parquet(pl.DataFrame(COLUMNS, strict=False)))


def test_a_parquet_time_outside_the_calendar(refusal):
    frame = pl.DataFrame({"station": "A", "time": pl.Series([2**62]).cast(pl.Datetime("ms")), "speed": 1})
    assert "damaged" in refusal(parquet(frame))


def test_parquet_nulls_and_damage(read, refusal):
    frame = pl.DataFrame(COLUMNS, strict=False).with_columns(pl.col("time").str.to_datetime(time_zone="UTC"))
    assert observed(read(parquet(frame))) == OBSERVED
    assert "row 1, column 'time': an empty cell" in refusal(
        parquet(frame.with_columns(pl.col("time").shift()))
    )
    assert "cut off" in refusal(parquet(frame)[:-9])
    assert "one value in each row" in refusal(parquet(frame.with_columns(speed=pl.lit([1.0]))))
