"""Open CSV, TSV and their kin: find the separator and the header."""

import csv
import re
from functools import partial

from windloom.errors import LimitError
from windloom.ingest import limits
from windloom.ingest.tables.formats.delimited_rows import SPACES, Dialect, read_rows, split_at_spaces
from windloom.ingest.tables.formats.headers import HEAD_ROWS, Head, Score, find_head
from windloom.ingest.tables.formats.table import Table
from windloom.ingest.tables.formats.text import TextFile

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", SPACES: "spaces"}


def open_delimited(text: TextFile, score: Score) -> Table:
    """The separator is the one under which a line names the most known columns."""
    start = text.head(2 * limits.MAX_LINE_BYTES)
    lines = start.split("\n", HEAD_ROWS)[:HEAD_ROWS]
    if max(map(len, lines)) > limits.MAX_LINE_BYTES:
        raise LimitError(f"{text.name}: a line is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes.")
    heads: dict[str, Head] = {}
    for separator in _SEPARATORS:
        if separator == SPACES and any(head.score > 1 for head in heads.values()):
            break
        if separator == SPACES or separator in start:
            heads[separator] = find_head([_split(line, separator) for line in lines], score, text.name)
    separator = max(heads, key=partial(_fit, heads))
    head = heads[separator]
    first_row = next((line for line in lines[head.data_start :] if line.strip()), "")
    width = min(max(len(head.header), len(_split(first_row, separator))), limits.MAX_COLUMNS)
    table = Table(
        text.name,
        f"text separated by {_SEPARATORS[separator]} ({text.encoding})",
        head.header,
        lambda columns: read_rows(text, dialect, columns, table.note),
        preamble=[line for line in head.preamble if not re.fullmatch(r"sep=.?", line)],
        units=head.units,
        guessed_encoding=text.guessed,
    )
    dialect = Dialect(separator, head.data_start, len(head.header), width)
    if text.guessed:
        table.note("The text is not UTF-8 and was read as cp1252; --encoding names another code page.")
    return table


def _fit(heads: dict[str, Head], separator: str) -> tuple[bool, int, int]:
    """Spaces split any sentence into words, so they need two known names to count."""
    head = heads[separator]
    plausible = head.score > 1 if separator == SPACES else len(head.header) > 1
    return plausible, head.score, 0 if separator == SPACES else len(head.header)


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return split_at_spaces(line.lstrip("# "))
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
