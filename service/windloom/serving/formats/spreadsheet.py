"""Cells, numbers and times as spreadsheets save them."""

import codecs
import csv
import io
import math
import re
from collections.abc import Sequence
from datetime import datetime

from windloom.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_LOCAL_TIMES = [
    f"{day} {clock}"
    for day in (
        "%d.%m.%Y",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d-%m-%Y",
        "%Y/%m/%d",
        "%d.%m.%y",
        "%d/%m/%y",
        "%m/%d/%y",
    )
    for clock in ("%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p")
]


def read_rows(body: bytes) -> tuple[list[list[str]], str]:
    """The rows, without the empty ones at either end, and their delimiter."""
    try:
        text = body.decode(
            "utf-16" if body[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
        )
    except UnicodeDecodeError:
        text = body.decode("cp1252", "replace")  # names and numbers are ASCII in every code page
    text = re.sub(r"\r\n?", "\n", text).replace("\N{MINUS SIGN}", "-").lstrip("\n")
    first, _, rest = text.partition("\n")
    if stated := re.fullmatch(r'"?sep=([,;\t|])"?', first):
        text, delimiter = rest, stated[1]
    else:
        delimiter = next((mark for mark in "\t;" if mark in first), ",")
    try:
        rows = [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(text), delimiter=delimiter)]
    except csv.Error as error:
        raise InputError(f"The body is not CSV: {error}.") from None
    filled = [at for at, row in enumerate(rows) if any(row)]
    return [row for row in rows[filled[0] : filled[-1] + 1] if row] if filled else [], delimiter


def decimal_mark(cells: Sequence[str], delimiter: str) -> str | None:
    """The mark that the numbers show to be decimal, or None if `1.250` and `1,250` could be either."""
    marks = {mark for cell in cells if not _MAY_BE_THOUSANDS.fullmatch(cell) for mark in ".," if mark in cell}
    if len(marks) == 1:
        return marks.pop()
    return "." if delimiter == "," and not marks else None


def read_number(cell: str, decimal: str | None) -> float:
    """Raises ValueError with what was expected."""
    if _MAY_BE_THOUSANDS.fullmatch(cell) and (decimal is None or decimal not in cell):
        raise ValueError("a number without a thousands separator, or one with more or fewer than 3 decimals")
    if not _NUMBER.fullmatch(cell) or not math.isfinite(value := float(cell.replace(",", "."))):
        raise ValueError("a finite number")
    return value


def names_time(text: str, expected: datetime) -> bool:
    """A time without an offset is on the clock of `expected`. Day and month may come in either order."""
    try:
        given = datetime.fromisoformat(text)
    except ValueError:
        return any(_is_local_time(text, form, expected) for form in _LOCAL_TIMES)
    return given == (expected if given.tzinfo else expected.replace(tzinfo=None))


def _is_local_time(text: str, form: str, expected: datetime) -> bool:
    try:
        return datetime.strptime(text, form).replace(tzinfo=expected.tzinfo) == expected
    except ValueError:
        return False
