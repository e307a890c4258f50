"""The rows of delimited text. Polars reads a regular block; any other is gone through line by line."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from windloom.errors import InputError
from windloom.ingest.tables.formats.table import RawBlock, quoted
from windloom.ingest.tables.formats.text import TextFile

SPACES = " "

_MOST_CLOSING_LINES = 5
_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}")


@dataclass(frozen=True)
class Dialect:
    separator: str
    skip: int  # lines before the data
    named: int  # columns of the header
    width: int  # cells of a row, which may end in empty ones
    side_notes: bool = False  # some rows have text past the named columns
    timed: bool = False  # its rows have a date, so a line of words is none of them


def split_at_spaces(line: str) -> list[str]:
    """A unit in brackets stays with its name."""
    return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+(?: [(\[][^\s()\[\]]*[)\]])?', line)]


def read_rows(
    text: TextFile, dialect: Dialect, columns: Sequence[int], note: Callable[[str], None]
) -> Iterator[RawBlock]:
    line, before = dialect.skip + 1, b""
    for data in text.blocks(dialect.skip):
        frame = _regular(data, dialect)
        if frame is None:
            block = _line_by_line(
                _without_closing_lines(data, dialect, note), dialect, columns, line, text.name
            )
            line += data.count(b"\n")
        else:
            rows = np.arange(line, line + frame.height, dtype=np.uint32)
            block = {at: frame.to_series(at) for at in columns}, rows
            line += frame.height
        if not data.endswith(b"\n") and len(block[1]):
            if dialect.named - 1 in columns and _lost_digits(before, data):
                raise InputError(
                    f"{text.name}, line {block[1][-1]}: the file seems cut off in its last number, which is "
                    "shorter than those above and has no line end. If it is complete, add a line end."
                )
            note("The last line has no line end; it was taken as complete.")
        before = data
        yield block


def _regular(data: bytes, dialect: Dialect) -> pl.DataFrame | None:
    """The block, if each of its lines is one row of the full width."""
    separator, has_quotes = dialect.separator.encode(), b'"' in data
    # Polars would pass over a blank first line, and take x^ for the start of packed data.
    irregular = data.startswith((b"#", b"\n", b"x^", b"x\x01")) or (b"#" in data and b"\n#" in data)
    if dialect.separator == SPACES or irregular or not data.endswith(b"\n") or (has_quotes and b' "' in data):
        return None
    lines = np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    if lines * dialect.width > len(data):  # too short for full rows, which Polars would allocate all the same
        return None
    schema = {str(at): pl.String for at in range(dialect.width)}
    try:
        frame = pl.read_csv(data, has_header=False, separator=dialect.separator, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    if frame.height != lines:
        return None
    if any(frame.to_series(at).count() for at in range(dialect.named, dialect.width)):
        return None
    if frame.to_series(-1).has_nulls():  # Polars fills short rows up without a word
        bare = re.sub(rb'"[^"]*"', b"", data) if has_quotes else data
        if bare.count(separator) != frame.height * (dialect.width - 1):
            return None
    return frame


def _without_closing_lines(data: bytes, dialect: Dialect, note: Callable[[str], None]) -> bytes:
    """Such as `end data`, or a credit. A last line without its line end may be a row that was cut off."""
    rest = data
    for _ in range(_MOST_CLOSING_LINES * dialect.timed):
        above, _, last = rest.rstrip().rpartition(b"\n")
        line = last.decode().strip()
        cells = [cell for cell in line.split(dialect.separator) if cell.strip()]
        prose = not re.search("[0-9]", line) if dialect.separator == SPACES else len(cells) == 1
        prose |= len(cells) < dialect.named and bool(re.search(r"(?i)\bend of (report|file|data)\b", line))
        complete = data.endswith(b"\n") or rest is not data or re.match(r"(?i)\W*(end|eof)\b", line)
        if not (prose and complete and re.match(r"\W*[^\W\d]", line) and line.count('"') % 2 == 0):
            return rest
        if not line.startswith("#"):
            note(f"Passed over the closing line {quoted(line)}.")
        rest = above + b"\n"
    return rest


def _line_by_line(data: bytes, dialect: Dialect, columns: Sequence[int], first: int, name: str) -> RawBlock:
    kept, numbers = [], []
    for line, row in _records(data.decode().rstrip("\n"), dialect, first, name):
        if _is_filler(row, dialect.named):
            continue
        if len(row) < dialect.named or any(
            map(str.strip, row[dialect.named :][: 1 if dialect.side_notes else None])
        ):
            short = len(row) < dialect.named
            cause = "Is the file cut off?" if short else "Does a value hold the separator, without quotes?"
            raise InputError(
                f"{name}, line {line}: {quoted(dialect.separator.join(row))} has {len(row)} "
                f"cell{'s' * (len(row) > 1)} where the header has {dialect.named}. {cause}"
            )
        kept.append(row)
        numbers.append(line)
    cells = {
        at: pl.Series([row[at] or None if at < len(row) else None for row in kept], dtype=pl.String)
        for at in columns
    }
    return cells, np.array(numbers, np.uint32)


def _records(text: str, dialect: Dialect, first: int, name: str) -> Iterator[tuple[int, list[str]]]:
    if dialect.separator == SPACES:
        for line, content in enumerate(text.split("\n"), first):
            yield line, _with_whole_stamps(split_at_spaces(content), dialect.named)
        return
    # A comment may hold a lone quote, and a closing quote may be padded like any cell.
    text = re.sub(r"(?m)^#[ \t].*", "", text)
    if '" ' in text:
        text = re.sub(rf'(?m)" +(?={re.escape(dialect.separator)}|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=dialect.separator, skipinitialspace=True, strict=True)
    line = first
    try:
        for row in reader:
            yield line, row
            line = first + reader.line_num
    except csv.Error:
        raise InputError(
            f"{name}, line {line}: a quote is not closed at the end of its cell, or a cell is far too long."
        ) from None


def _with_whole_stamps(row: list[str], width: int) -> list[str]:
    """Join a date and its time of day again, where the header has one name for both."""
    for at in range(len(row) - 1, 0, -1):
        if len(row) > width and _CLOCK.match(row[at]):
            row[at - 1 : at + 1] = [f"{row[at - 1]} {row[at]}"]
    return row


def _is_filler(row: list[str], width: int) -> bool:
    """Blank lines, rules and comments. A full row whose first cell is like `#1` is data."""
    if not "".join(row).strip(" \t\xa0-=_+*"):
        return True
    return row[0].startswith("#") and (len(row) != width or row[0] == "#")


def _lost_digits(before: bytes, last: bytes) -> bool:
    """Whether the lines before all end in a number with the same decimals, and `last` with fewer."""
    lines = before[-(2**16) :].splitlines()[-30:]
    endings = [re.search(rb"[0-9]\.([0-9]+)$", line[-40:]) for line in lines]
    decimals = {len(ending[1]) if ending else 0 for ending in endings}
    final = re.search(rb"[0-9]\.([0-9]*)$", last[-40:])
    return len(lines) >= 10 and len(decimals) == 1 and (len(final[1]) if final else 0) < decimals.pop()
