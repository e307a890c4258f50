"""A bid's prices as a CSV body: a header, and a row for each period in their order."""

import csv
import io
import math
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from windloom.errors import InputError
from windloom.times import parse_time

_PRICES = ("over_price", "under_price")
_TIME_COLUMNS = ("period_start", "start", "period_end", "end", "time")


class PriceTimes(NamedTuple):
    column: str
    texts: list[str]

    def check(self, starts: Sequence[str], ends: Sequence[str]) -> None:
        """Prices must not slip by a period. A column `time` may hold all the starts, or all the ends."""
        if len(self.texts) != len(starts):
            raise InputError(
                f"Expected a row of prices for each of {len(starts)} periods, "
                f"from {starts[0]} to {ends[-1]}; got {len(self.texts)}."
            )
        options = [starts, ends] if self.column == "time" else [starts if "start" in self.column else ends]
        mismatches = [
            [(at, edge) for at, edge in enumerate(edges) if not _names(self.texts[at], edge)]
            for edges in options
        ]
        if all(mismatches):
            at, edge = min(mismatches, key=len)[0]
            raise InputError(
                f"{self.column}: expected {edge} for period {at + 1}; got {self.texts[at][:40]}."
            )


def _names(text: str, edge: str) -> bool:
    """A time without an offset is on the clock of the delivery periods."""
    parse_time(text)
    given, expected = datetime.fromisoformat(text), datetime.fromisoformat(edge)
    return given == (expected if given.tzinfo else expected.replace(tzinfo=None))


def read_price_rows(body: bytes) -> tuple[dict[str, list[float]], PriceTimes | None]:
    """The prices and any `position_mw`. Other columns are ignored, so a bid's own CSV can be sent back."""
    try:
        text = body.decode("utf-8-sig").strip()
        delimiter = next((mark for mark in "\t;" if mark in text.partition("\n")[0]), ",")
        header, *rows = [row for row in csv.reader(io.StringIO(text), delimiter=delimiter) if row] or [[]]
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"The body is not CSV in UTF-8: {error}.") from None
    names = [name.strip().lower() for name in header]
    if not rows or any(names.count(name) != 1 for name in _PRICES):
        raise InputError("Expected a CSV header with over_price and under_price, and a row for each period.")
    for period, row in enumerate(rows, 1):
        if len(row) != len(names):
            raise InputError(
                f"Expected {len(names)} columns, as in the header; period {period} has {len(row)}."
            )
    columns = {name: [row[at].strip() for row in rows] for at, name in enumerate(names)}
    numbers = {
        name: [_number(cell, name, period, delimiter) for period, cell in enumerate(columns[name], 1)]
        for name in (*_PRICES, "position_mw")
        if name in _PRICES or any(columns.get(name, ()))
    }
    return numbers, next((PriceTimes(name, columns[name]) for name in _TIME_COLUMNS if name in columns), None)


def _number(cell: str, name: str, period: int, delimiter: str) -> float:
    try:
        value = float(cell if delimiter == "," else cell.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{name}: expected a finite number; period {period} has {cell[:40]!r}.")
    return value
