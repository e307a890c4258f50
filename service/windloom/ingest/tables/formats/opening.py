"""Open a table of any format."""

from pathlib import Path
from typing import Any

from windloom.ingest import limits
from windloom.ingest.options import ReadOptions
from windloom.ingest.tables.formats import json_tables
from windloom.ingest.tables.formats.delimited import open_delimited
from windloom.ingest.tables.formats.json_records import RecordFinder
from windloom.ingest.tables.formats.parquet import open_parquet
from windloom.ingest.tables.formats.table import Table
from windloom.ingest.tables.formats.text import open_text
from windloom.ingest.tables.headers.name_rows import Score
from windloom.ingest.tables.providers.bright_sky import is_bright_sky, open_bright_sky
from windloom.ingest.tables.providers.isd import open_isd_records


def open_table(path: Path, format: str, name: str, options: ReadOptions, score: Score) -> Table | list[Any]:
    """`format` is "xlsx", "parquet" or "text". An Open-Meteo reply is no table: it comes back parsed."""
    if format == "parquet":
        return open_parquet(path, name)
    if format == "xlsx":
        from windloom.ingest.tables.formats.workbook import (
            open_workbook,  # most reads need not wait for its library
        )

        return open_workbook(path, name, options, score)
    text = open_text(path, name, options.encoding)
    start = text.head(limits.MAX_LINE_BYTES)
    if json_tables.is_json_lines(start):
        return json_tables.open_json_lines(text)
    if not json_tables.is_json(start):
        return open_isd_records(text, start) or open_delimited(text, score, options.header_line)
    document = json_tables.load_json(text)
    replies = document if isinstance(document, list) else [document]
    if (
        not options.records
        and replies
        and all(isinstance(one, dict) and {"hourly", "hourly_units"} <= one.keys() for one in replies)
    ):
        return replies
    if is_bright_sky(document):
        return open_bright_sky(document, text, options)
    return json_tables.open_json(document, text, RecordFinder(name, score, options.records))
