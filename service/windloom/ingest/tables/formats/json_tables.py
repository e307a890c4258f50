"""JSON records, JSON Lines and column arrays as tables."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import orjson
import polars as pl

from windloom.errors import InputError, LimitError
from windloom.ingest import limits
from windloom.ingest.tables.formats.json_records import Record, RecordFinder, as_cell, flat
from windloom.ingest.tables.formats.table import RawBlock, Table, quoted
from windloom.ingest.tables.formats.text import TextFile
from windloom.ingest.tables.headers.finding import check_width

_Batches = Callable[[], Iterator[tuple[list[Record], Sequence[int]]]]


def is_json(start: str) -> bool:
    """Tells JSON from a text table that opens with a title like `[Export]`."""
    start = re.sub(r"\A(\s*//.*\n)+", "", start)  # so that a comment is reported as bad JSON
    return bool(re.match(r'\s*(\{\s*("|\}|$)|\[\s*([\[\]{"]|$|[-0-9.]+\s*[,\]]))', start))


def is_json_lines(start: str) -> bool:
    return bool(re.match(r"\s*\{[^\n]*\}[ \t]*\n\s*\{", start))


def load_json(text: TextFile) -> Any:
    if text.path.stat().st_size > limits.MAX_JSON_BYTES:
        raise LimitError(
            f"{text.name}: it is larger than the limit of {limits.MAX_JSON_BYTES >> 20} MiB for JSON. "
            "Use JSON Lines, CSV or Parquet."
        )
    return _parse(text.whole(), text.name, 1)


def open_json(document: Any, text: TextFile, finder: RecordFinder) -> Table:
    """Records, or an object of column arrays, anywhere in the document. What surrounds them is a preamble."""
    records = finder.find(document)
    table = records_table(lambda: iter([(records, range(1, len(records) + 1))]), text, "JSON", "record")
    columns = {title.rpartition(".")[2]: at for at, title in enumerate(table.header)}
    for key, value in list(finder.context.items())[:1000]:
        *outer, own = key.split(".")
        if own in columns and outer and outer[-1].lower().endswith("units") and value:
            table.units[columns[own]] = str(value)
        elif key not in table.header and re.search("unit|zone|stamp|interval|note|desc", key, re.IGNORECASE):
            table.preamble.append(f"{own}: {str(value)[:1000]}")
    return table


def open_json_lines(text: TextFile) -> Table:
    def batches() -> Iterator[tuple[list[Record], Sequence[int]]]:
        first = 1
        for data in text.blocks():
            lines = {at: line for at, line in enumerate(data.split(b"\n"), first) if line.strip()}
            parsed = [_parse(line, text.name, at) for at, line in lines.items()]
            yield flat(parsed, list(lines), f"{text.name}, line"), list(lines)
            first += data.count(b"\n")

    return records_table(batches, text, "JSON Lines", "line")


def records_table(batches: _Batches, text: TextFile, format: str, row_word: str) -> Table:
    """The header is every key that occurs."""
    keys: Record = {}
    for records, _ in batches():
        for record in records:
            keys.update(record)
        check_width(len(keys), text.name)
    header = list(keys)

    def read(columns: Sequence[int]) -> Iterator[RawBlock]:
        for records, rows in batches():
            cells = {}
            for at in columns:
                values = [record.get(header[at]) for record in records]
                types = set(map(type, values)) - {type(None)}
                if types & {list, dict}:
                    row = next(
                        row for row, one in zip(rows, values, strict=True) if isinstance(one, list | dict)
                    )
                    place = f"{text.name}, {row_word} {row}, column {quoted(header[at])}"
                    raise InputError(f"{place}: it holds an array or object in place of one value.")
                cells[at] = _series(values, types)
            yield cells, np.array(rows, np.uint32)

    return Table(text.name, format, header, read, row_word, guessed_encoding=text.guessed)


def _parse(data: bytes, name: str, first_line: int) -> Any:
    try:
        return orjson.loads(data)
    except orjson.JSONDecodeError as error:
        try:  # Python programs write NaN and Infinity, which strict JSON lacks
            return orjson.loads(orjson.dumps(json.loads(data, parse_constant=str)))
        except (ValueError, TypeError, RecursionError) as second:
            fault = second if isinstance(second, json.JSONDecodeError) else error
            place = f"{name}, line {first_line + fault.lineno - 1}, character {fault.colno}"
            raise InputError(f"{place}: the JSON is malformed or cut off ({fault.msg}).") from None


def _series(values: list[Any], types: set[type]) -> pl.Series:
    if types == {float}:
        return pl.Series(values, dtype=pl.Float64)
    if types != {str}:
        values = list(map(as_cell, values))
    return pl.Series(values, dtype=pl.String)
