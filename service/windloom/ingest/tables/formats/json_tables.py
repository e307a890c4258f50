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
from windloom.ingest.tables.columns.key_names import key_name
from windloom.ingest.tables.formats.headers import check_width
from windloom.ingest.tables.formats.table import RawBlock, Table, listed, quoted
from windloom.ingest.tables.formats.text import TextFile

Record = dict[str, Any]
Batches = Callable[[], Iterator[tuple[list[Record], Sequence[int]]]]

# What an object can state once for all the records that it holds.
_SHARED_ROLES = {"station", "init_time", "lead_hours", "member", "height", "unit", "timezone"}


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


def open_json(document: Any, text: TextFile) -> Table:
    """Records, an object around one array of records, or an object of column arrays."""
    outer = document if isinstance(document, dict) else {}
    records = _records(document, text.name)
    table = records_table(lambda: iter([(records, range(1, len(records) + 1))]), text, "JSON", "record")
    if isinstance(units := outer.get("units"), dict):
        table.units = {at: str(units[title]) for at, title in enumerate(table.header) if units.get(title)}
    return table


def open_json_lines(text: TextFile) -> Table:
    def batches() -> Iterator[tuple[list[Record], Sequence[int]]]:
        first = 1
        for data in text.blocks():
            lines = {at: line for at, line in enumerate(data.split(b"\n"), first) if line.strip()}
            parsed = [_parse(line, text.name, at) for at, line in lines.items()]
            yield _flat(parsed, list(lines), f"{text.name}, line"), list(lines)
            first += data.count(b"\n")

    return records_table(batches, text, "JSON Lines", "line")


def records_table(batches: Batches, text: TextFile, format: str, row_word: str) -> Table:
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


def _records(document: Any, name: str) -> list[Record]:
    if isinstance(document, list):
        if document and all(isinstance(row, list) for row in document):
            return _from_rows(document[0], document[1:], name)
        records = _flat(document, range(1, len(document) + 1), f"{name}, record")
        if not records or not all(any(map(_holds_records, record.values())) for record in records):
            return records
        return [record for group in document for record in _unwrapped(group, name)]
    return _unwrapped(document, name)


def _unwrapped(document: Record, name: str) -> list[Record]:
    arrays = {key: value for key, value in document.items() if isinstance(value, list)}
    nested = [key for key, value in arrays.items() if _holds_records(value)]
    if len(nested) > 1:
        raise InputError(
            f"{name}: it holds several arrays of records ({listed(nested)}). Send one at a time."
        )
    if nested:
        records = _flat(arrays[nested[0]], range(1, len(arrays[nested[0]]) + 1), f"{name}, record")
    elif {"columns", "data"} <= arrays.keys():
        records = _from_rows(arrays["columns"], arrays["data"], name)
    elif arrays:
        records = _from_columns(arrays, name)
    elif len(inner := [value for value in document.values() if _holds_arrays(value)]) == 1:
        records = _unwrapped(inner[0], name)
    elif document and all(isinstance(column, dict) and "0" in column for column in document.values()):
        rows = dict.fromkeys(row for column in document.values() for row in column)  # as pandas writes it
        return [{key: column.get(row) for key, column in document.items()} for row in rows]
    else:
        return _flat([document], [1], f"{name}, record")
    shared = _shared(document, {key for record in records for key in record})
    return [shared | record for record in records] if shared else records


def _shared(document: Record, own_keys: set[str]) -> Record:
    """The station, unit and so on beside the records, or in an object beside them."""
    open_roles = _SHARED_ROLES - {key_name(key).role for key in own_keys}
    shared = {}
    for key, value in document.items():
        for inner, content in value.items() if isinstance(value, dict) else [("", value)]:
            for title in (f"{key} {inner}".strip(), inner):
                role = key_name(title).role
                if not isinstance(content, list | dict) and (role in open_roles or title in own_keys):
                    shared[title] = content
                    break
    return {title: content for title, content in shared.items() if key_name(title).role in _SHARED_ROLES}


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _holds_arrays(value: Any) -> bool:
    return isinstance(value, dict) and any(isinstance(content, list) for content in value.values())


def _flat(records: list[Any], numbers: Sequence[int], place: str) -> list[Record]:
    """`{"wind": {"speed": 3}}` becomes `{"wind.speed": 3}`."""
    flat = []
    for number, record in zip(numbers, records, strict=True):
        if not isinstance(record, dict):
            raise InputError(f"{place} {number}: {quoted(_text(record))} is not an object.")
        if dict in map(type, record.values()):
            record = {
                f"{key}.{inner}" if inner else key: content
                for key, value in record.items()
                for inner, content in (value.items() if isinstance(value, dict) else [("", value)])
            }
        flat.append(record)
    return flat


def _from_rows(header: list[Any], rows: list[Any], name: str) -> list[Record]:
    titles = [_text(title) for title in header]
    if len(set(titles)) < len(titles):
        raise InputError(f"{name}: the column names {listed(titles)} are not all different.")
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != len(titles):
            raise InputError(f"{name}, record {number}: it is not an array of {len(titles)} values.")
    return [dict(zip(titles, row, strict=True)) for row in rows]


def _from_columns(arrays: dict[str, list[Any]], name: str) -> list[Record]:
    if len(set(map(len, arrays.values()))) > 1:
        lengths = listed(f"{key}: {len(values)}" for key, values in arrays.items())
        raise InputError(f"{name}: its arrays differ in length ({lengths}).")
    return [dict(zip(arrays, row, strict=True)) for row in zip(*arrays.values(), strict=True)]


def _series(values: list[Any], types: set[type]) -> pl.Series:
    if types == {float}:
        return pl.Series(values, dtype=pl.Float64)
    if types != {str}:
        values = [None if value is None else _text(value) for value in values]
    return pl.Series(values, dtype=pl.String)


def _text(value: Any) -> str:
    if isinstance(value, list | dict):
        return "[...]" if isinstance(value, list) else "{...}"
    return value if isinstance(value, str) else orjson.dumps(value).decode().removesuffix(".0")
