"""Input past a limit is refused before it takes memory."""

import bz2
import gzip
import io
import json

import polars as pl
import pytest
import xlsxwriter

from tests.ingest.tables.helpers import FORECASTS, OBSERVATIONS, START, parquet, unzipped, workbook, zipped
from windloom.errors import LimitError
from windloom.ingest import limits

HEADER = "station,init_time,lead_hours,member,speed\n"


def rows(cells):
    return HEADER + "".join(f"{station},{START},{lead},{member},1\n" for station, lead, member in cells)


def test_members_and_leads_up_to_the_limit_and_no_further(read, refusal):
    members = [("A", 0, member) for member in range(limits.MAX_MEMBERS + 1)]
    leads = [("A", lead, 0) for lead in range(limits.MAX_LEADS + 1)]
    for cells, what in ((members, "members"), (leads, "leads")):
        assert read(rows(cells[:-1])).runs[0].ensemble.values.size == len(cells) - 1
        assert what in refusal(rows(cells), error=LimitError)
        assert what in refusal(zipped({"a": rows(cells[:9]), "b": rows(cells[9:])}), error=LimitError)
    assert "line 2" in refusal(rows([("A", limits.MAX_LEAD_HOURS + 1, 0)]), error=LimitError)


def test_scattered_rows_do_not_become_huge_arrays(refusal):
    diagonal = [(station, step, step) for station in range(20) for step in range(500)]
    assert "scattered" in refusal(rows(diagonal), error=LimitError)


def test_a_far_cell_does_not_make_a_huge_sheet(refusal):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    assert "spans more than" in refusal(buffer.getvalue(), error=LimitError)


def test_cells_that_do_not_state_their_place_count_too(refusal):
    cell = "<c><v>1</v></c>"
    sheet = (
        f'<worksheet><sheetData><row>{cell * 9000}</row><row r="900000">{cell}</row></sheetData></worksheet>'
    )
    parts = unzipped(workbook({"S": []})) | {"xl/worksheets/sheet1.xml": sheet}
    assert "spans more than" in refusal(zipped(parts), error=LimitError)


def test_an_absurd_count_of_texts_is_not_believed(refusal):
    parts = unzipped(workbook({"S": [["speed"]]})) | {
        "xl/sharedStrings.xml": '<sst uniqueCount="99999999999"/>'
    }
    assert "limit" in refusal(zipped(parts), error=LimitError)


def test_short_rows_under_a_wide_header_are_not_filled_up(refusal):
    header = "station,time,speed," + ",".join(f"x{at}" for at in range(4000))
    assert "line 2" in refusal(header + "\n" + "1\n" * 1_000_000)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lambda data: zipped({"a.csv": data})])
def test_a_file_that_packs_too_well(refusal, monkeypatch, pack):
    monkeypatch.setattr("windloom.ingest.containers._ALWAYS_UNPACKED_BYTES", 2**20)
    assert "unpacks to more" in refusal(pack(b"0" * 2**21), error=LimitError)


def test_packing_over_and_over(refusal):
    content = OBSERVATIONS.encode()
    for _ in range(limits.MAX_ARCHIVE_DEPTH + 1):
        content = gzip.compress(content)
    assert "times over" in refusal(content, error=LimitError)


@pytest.mark.parametrize(
    "content",
    ["x" * 2**21, OBSERVATIONS + "\n" * 300 + "x" * 2**21, "speed," * 6000 + "time\n"],
    ids=range(3),
)
def test_endless_lines(refusal, content):
    assert "limit" in refusal(content, error=LimitError)


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("MAX_FILE_BYTES", 50, FORECASTS),
        ("MAX_UNPACKED_BYTES", 50, gzip.compress(FORECASTS.encode())),
        ("MAX_VALUES", 3, FORECASTS),
        ("MAX_VALUES", 3, rows([("A", 0, 0), ("A", 1, 1)])),
        ("MAX_VALUES", 5, zipped({"a": FORECASTS, "b": FORECASTS})),
        ("MAX_VALUES", 3, parquet(pl.DataFrame({"speed": range(4)}))),
        ("MAX_RUNS", 1, rows([("A", 0, 0), ("B", 0, 0)])),
        ("MAX_STATIONS", 1, OBSERVATIONS),
        ("MAX_ARCHIVE_FILES", 1, zipped({"a": FORECASTS, "b": FORECASTS})),
        ("MAX_JSON_BYTES", 9, json.dumps([{"speed": 1}])),
        ("MAX_WORKBOOK_BYTES", 99, workbook({"S": [["speed"]]})),
    ],
    ids=range(11),
)
def test_each_limit_is_enforced(refusal, monkeypatch, limit, value, content):
    monkeypatch.setattr(limits, limit, value)
    assert "limit" in refusal(content, error=LimitError)
