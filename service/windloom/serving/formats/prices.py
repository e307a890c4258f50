"""A bid's prices as a CSV body: a header, and a row for each period in their order."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from windloom.errors import InputError
from windloom.serving.formats.spreadsheet import decimal_mark, names_time, read_number, read_rows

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
        mismatches = [self._first_mismatch(edges) for edges in options]
        if None not in mismatches:
            at, edge = max(found for found in mismatches if found)
            raise InputError(
                f"{self.column}: expected {edge} for period {at + 1}; got {self.texts[at][:40]}."
            )

    def _first_mismatch(self, edges: Sequence[str]) -> tuple[int, str] | None:
        for at, (text, edge) in enumerate(zip(self.texts, edges, strict=True)):
            if not names_time(text, datetime.fromisoformat(edge)):
                return at, edge
        return None


def read_price_rows(body: bytes) -> tuple[dict[str, list[float]], PriceTimes | None]:
    """The prices and any `position_mw`. Other columns are ignored, so a bid's own CSV can be sent back."""
    table, delimiter = read_rows(body)
    header, *rows = table or [[]]
    names = [name.lower() for name in header]
    if not rows or any(names.count(name) != 1 for name in _PRICES) or names.count("position_mw") > 1:
        raise InputError("Expected a CSV header with over_price and under_price, and a row for each period.")
    for period, row in enumerate(rows, 1):
        if len(row) != len(names):
            raise InputError(
                f"Expected {len(names)} columns, as in the header; period {period} has {len(row)}."
            )
    columns = {name: [row[at] for row in rows] for at, name in enumerate(names)}
    wanted = [*_PRICES, *(["position_mw"] if any(columns.get("position_mw", ())) else [])]
    decimal = decimal_mark([cell for name in wanted for cell in columns[name]], delimiter)
    numbers = {
        name: [_number(cell, name, period, decimal) for period, cell in enumerate(columns[name], 1)]
        for name in wanted
    }
    return numbers, next((PriceTimes(name, columns[name]) for name in _TIME_COLUMNS if name in columns), None)


def _number(cell: str, name: str, period: int, decimal: str | None) -> float:
    try:
        return read_number(cell, decimal)
    except ValueError as expected:
        raise InputError(f"{name}: expected {expected}; period {period} has {cell[:40]!r}.") from None
