"""Find the header among a table's first rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile

from windloom.errors import LimitError
from windloom.ingest import limits
from windloom.ingest.units import is_unit

HEAD_ROWS = 200

# How many of the columns that a reader needs a row names.
Score = Callable[[Sequence[str]], int]


@dataclass(frozen=True)
class Head:
    score: int
    header: list[str]
    preamble: list[str]
    units: dict[int, str]
    data_start: int  # index of the first row after the header and its unit rows


def find_head(rows: Sequence[Sequence[str]], score: Score, name: str) -> Head:
    """The header is the first row with the best score."""
    rows = [[cell.strip() for cell in row] for row in rows] or [[]]
    scores, budget = [], 4 * limits.MAX_COLUMNS  # of cells, as each one is tried against many names
    for row in rows:
        cost = sum(map(bool, row)) if _may_be_header(row) else 0
        budget -= cost
        scores.append(score(_titles(row)) if cost and budget >= 0 else 0)
    best = max(scores)
    at = scores.index(best) if best else max(range(len(rows)), key=lambda at: sum(map(bool, rows[at])))
    header = _titles(rows[at])
    check_width(len(header), name)
    preamble = [",".join(row).strip(",") for row in rows[:at] if any(row)]
    units: dict[int, str] = {}
    below = [below for below in range(at + 1, len(rows)) if any(rows[below])]
    wordy = list(takewhile(lambda below: not _has_number(rows[below]), below[:2]))  # units, then processing
    if wordy and any(map(is_unit, _titles(rows[wordy[0]]))):
        units = {column: unit for column, unit in enumerate(_titles(rows[wordy[0]])) if unit}
    else:
        wordy = []
    return Head(best, header, preamble, units, max([at, *wordy]) + 1)


def check_width(columns: int, name: str) -> None:
    if columns > limits.MAX_COLUMNS:
        raise LimitError(f"{name}: it has more than the limit of {limits.MAX_COLUMNS:,} columns.")


def _titles(row: Sequence[str]) -> list[str]:
    """Some exports mark the header as a comment."""
    titles = [row[0].lstrip("#% \ufeff"), *row[1:]] if row else []
    while titles and not titles[-1]:
        titles.pop()
    return titles


def _may_be_header(row: Sequence[str]) -> bool:
    """Rows of data are told quickly, by a date or a decimal number."""
    return not any(re.match(r"-?[0-9]+[-/.,:][0-9]", cell) for cell in row)


def _has_number(row: Sequence[str]) -> bool:
    return any(re.match(r"[-+]?\.?[0-9]", cell) and not is_unit(cell) for cell in row)
