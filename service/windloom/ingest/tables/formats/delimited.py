"""Open CSV, TSV and their kin: find the separator and the header."""

import csv
import re
from functools import partial

from windloom.errors import LimitError
from windloom.ingest import limits
from windloom.ingest.tables.formats.delimited_rows import SPACES, Dialect, read_rows, split_at_spaces
from windloom.ingest.tables.formats.table import Table
from windloom.ingest.tables.formats.text import TextFile
from windloom.ingest.tables.headers.finding import Head, find_head, is_settled, search_depths
from windloom.ingest.tables.headers.name_rows import Score

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", SPACES: "spaces"}


def open_delimited(text: TextFile, score: Score, header_line: int | None) -> Table:
    """The separator is the one under which the header names the most known columns."""
    start = text.head(2 * limits.MAX_LINE_BYTES)
    for depth in search_depths(header_line):
        lines = start.split("\n", depth)[:depth]
        if max(map(len, lines)) > limits.MAX_LINE_BYTES:
            raise LimitError(
                f"{text.name}: a line is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes."
            )
        heads: dict[str, Head] = {}
        for separator in _SEPARATORS:
            if separator == SPACES and any(head.score > 1 and head.data_rows for head in heads.values()):
                break
            if separator == SPACES or separator in start:
                rows = [_split(line, separator) for line in lines]
                heads[separator] = find_head(rows, score, text.name, header_line)
        separator = max(heads, key=partial(_fit, heads))
        head = heads[separator]
        if is_settled(head) or len(lines) < depth:
            break
    above = [
        line if separator == SPACES else ",".join(map(str.strip, _split(line, separator)))
        for line in lines[: head.start]
    ]
    first_row = next((line for line in lines[head.data_start :] if line.strip()), "")
    width = min(max(len(head.header), len(_split(first_row, separator))), limits.MAX_COLUMNS)
    table = Table(
        text.name,
        f"text separated by {_SEPARATORS[separator]} ({text.encoding})",
        head.header,
        lambda columns: read_rows(text, dialect, columns, table.note),
        preamble=[line.strip(", ") for line in above if not re.fullmatch(r"sep=.?|[, ]*", line)],
        units=head.units,
        unclear_marks="[.,]" if separator == ";" else ",",
        samples={} if separator == SPACES else head.samples,
        guessed_encoding=text.guessed,
    )
    timed = bool(re.search(r"[0-9]{8}|[0-9][-/. ]\w+[-/. ][0-9]+[ T,;\t]", first_row))
    side_notes = head.header[-1:] == [""]
    dialect = Dialect(separator, head.data_start, len(head.header) - side_notes, width, side_notes, timed)
    if text.guessed:
        table.note("The text is not UTF-8 and was read as cp1252; --encoding names another code page.")
    return table


def _fit(heads: dict[str, Head], separator: str) -> tuple[bool, bool, int, int]:
    """Spaces split any sentence into words, so they need two known names, or rows that fit, to count."""
    head = heads[separator]
    width = len(head.header)
    fitting = sum(width - 1 <= len(row) for row in head.sample) > len(head.sample) / 2
    plausible = head.score > 1 if separator == SPACES else width > 1
    return width > 1 and fitting, plausible, head.score, 0 if separator == SPACES else width


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return split_at_spaces(line.lstrip("# "))
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
