"""Find the records in a JSON document, however deep they lie."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import orjson

from windloom.errors import InputError
from windloom.ingest.tables.columns.key_names import key_name
from windloom.ingest.tables.formats.table import listed, quoted
from windloom.ingest.tables.headers.name_rows import Score

Record = dict[str, Any]

# What an object can state once for all the records that it holds.
_SHARED_ROLES = {"station", "nwp", "init_time", "lead_hours", "member", "height", "unit", "timezone"}
_DEEPEST = 8


class RecordFinder:
    """`path` is the option `records`. `context` gathers what the objects around the records state."""

    def __init__(self, name: str, score: Score, path: str | None) -> None:
        self.name, self.score, self.path = name, score, path
        self.context: Record = {}

    def find(self, document: Any) -> list[Record]:
        steps = re.findall(r"[^./\[\]]+", (self.path or "").removeprefix("$"))
        return self._below(document, [step for step in steps if step != "*"], "")

    def _below(self, node: Any, steps: list[str], place: str) -> list[Record]:
        if place.count(".") > 2 * _DEEPEST:
            raise InputError(f"{self.name}: its records lie more than {2 * _DEEPEST} levels deep.")
        if isinstance(node, list) and steps:
            if steps[0].isdecimal() and len(steps[0]) < 10 and int(steps[0]) < len(node):
                return self._below(node[int(steps[0])], steps[1:], f"{place}{steps[0]}.")
            return [record for group in node for record in self._below(group, steps, f"{place}*.")]
        if isinstance(node, list):
            return self._in_array(node, place)
        if not isinstance(node, dict) or (steps and steps[0] not in node):
            held = f" It has {listed(node)}." if isinstance(node, dict) else ""
            raise InputError(f"{self.name}: it has no records at {quoted(self.path)} (--records).{held}")
        steps = steps or self._way_down(node, place)
        records = self._below(node[steps[0]], steps[1:], f"{place}{steps[0]}.") if steps else self._own(node)
        beside = {key: value for key, value in node.items() if key not in steps[:1]}
        self.context |= {
            key: value for key, value in _flattened(_unlisted(beside)).items() if _is_scalar(value)
        }
        shared = _shared(beside, {key for record in records for key in record})
        return [shared | record for record in records] if shared else records

    def _in_array(self, array: list[Any], place: str) -> list[Record]:
        if array and all(isinstance(row, list) for row in array):
            return _from_rows(array[0], array[1:], self.name)
        records = flat(array, range(1, len(array) + 1), f"{self.name}, record")
        inner = max((points for _, points in self._tables(array[0], 0)), default=-1) if array else -1
        if (
            inner < 0
            or inner < self.score(list(records[0])) - 1
            or (inner < 2 <= self.score(list(records[0])))
        ):
            return records
        return [record for group in array for record in self._below(group, [], f"{place}*.")]

    def _way_down(self, node: Record, place: str) -> list[str]:
        """The keys that lead to the only table with known names. None if the object is that table."""
        tables = dict(self._tables(node, 0))
        usable = [steps for steps, points in tables.items() if points > 1] or list(tables)
        if len(usable) > 1 and (any(usable) or () not in usable):
            best = [steps for steps in usable if tables[steps] == max(tables.values())]
            if len(best) > 1 or sorted(tables.values())[-2] > 2:
                paths = [
                    place + ".".join(steps) for steps in best + [s for s in usable if s not in best] if steps
                ]
                raise InputError(
                    f"{self.name}: it holds several arrays of records ({listed(paths)}). "
                    f"Choose one, as with --records {paths[0][:200]}."
                )
            usable = best
        return list(usable[0]) if usable else []

    def _tables(self, node: Any, depth: int) -> Iterator[tuple[tuple[str, ...], int]]:
        """The keys that lead to each array of records or object of columns, and its score."""
        if not isinstance(node, dict) or depth > _DEEPEST:
            return
        columns = [
            key for key, value in node.items() if isinstance(value, list) and not _holds_records(value)
        ]
        if {"columns", "data"} <= set(columns):
            yield (), self.score([_text(title) for title in node["columns"]])
        elif len(columns) > 1:
            yield (), self.score(columns)
        for key, value in list(node.items())[:1000]:
            if _holds_records(value):
                inner = [points for _, points in self._tables(value[0], depth + 1)]
                yield (key,), max([self.score(list(_flattened(value[0]))), *inner])
            elif isinstance(value, list) and len(columns) == 1 and value and isinstance(value[0], list):
                yield (key,), self.score([_text(title) for title in value[0]])
            else:
                yield from (((key, *steps), points) for steps, points in self._tables(value, depth + 1))

    def _own(self, node: Record) -> list[Record]:
        arrays = {
            key: value for key, value in node.items() if isinstance(value, list) and not _holds_records(value)
        }
        if {"columns", "data"} <= arrays.keys():
            return _from_rows(arrays["columns"], arrays["data"], self.name)
        if arrays:
            return _from_columns(arrays, self.name)
        if node and all(isinstance(column, dict) and "0" in column for column in node.values()):
            rows = dict.fromkeys(row for column in node.values() for row in column)  # as pandas writes it
            return [{key: column.get(row) for key, column in node.items()} for row in rows]
        return [_flattened(node)]


def flat(records: list[Any], numbers: Sequence[int], place: str) -> list[Record]:
    for number, record in zip(numbers, records, strict=True):
        if not isinstance(record, dict):
            raise InputError(f"{place} {number}: {quoted(_text(record))} is not an object.")
    return [_flattened(record) for record in records]


def as_cell(value: Any) -> str | None:
    return None if value is None else _text(value)


def _flattened(record: Record, depth: int = 0) -> Record:
    """`{"wind": {"speed": 3}}` becomes `{"wind.speed": 3}`. GeoJSON's `properties` adds nothing to a name."""
    if depth > _DEEPEST or dict not in map(type, record.values()):
        return record
    return {
        f"{key}.{inner}".removeprefix("properties.") if inner else key: content
        for key, value in record.items()
        for inner, content in (
            _flattened(value, depth + 1).items() if isinstance(value, dict) else [("", value)]
        )
    }


def _unlisted(node: Record) -> Record:
    """A header may come as an array of one record."""
    return {
        key: value[0] if _holds_records(value) and len(value) == 1 else value for key, value in node.items()
    }


def _shared(beside: Record, own_keys: set[str]) -> Record:
    """The station, unit and so on beside the records, or in an object beside them."""
    open_roles = _SHARED_ROLES - {key_name(key).role for key in own_keys}
    shared = {}
    for key, value in beside.items():
        for inner, content in value.items() if isinstance(value, dict) else [("", value)]:
            for title in (f"{key} {inner}".strip(), inner):
                if _is_scalar(content) and (key_name(title).role in open_roles or title in own_keys):
                    shared[title] = content
                    break
    return {title: content for title, content in shared.items() if key_name(title).role in _SHARED_ROLES}


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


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


def _text(value: Any) -> str:
    if isinstance(value, list | dict):
        return "[...]" if isinstance(value, list) else "{...}"
    return value if isinstance(value, str) else orjson.dumps(value).decode().removesuffix(".0")
