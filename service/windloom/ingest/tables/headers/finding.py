"""Find the header from where the data starts, past any preamble."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from windloom.errors import InputError, LimitError
from windloom.ingest import limits
from windloom.ingest.tables.formats.day_rows import names_times_of_day
from windloom.ingest.tables.formats.table import SAMPLE_ROWS
from windloom.ingest.tables.headers.name_rows import Row, Score, is_unit_row, joined_names, titles_of

# Most headers are among the first rows. Only a table that shows none there is searched further.
_NEAR_ROWS = 200
# Rows of names, units and comments that may stand between a header and its data.
_ROWS_ABOVE_DATA = 8
_DATE_OR_DECIMAL = re.compile(
    r"(?!1-[0-9]+:[0-9]+\.)-?[0-9]+[-/.,:][0-9](?![0-9]* ?m\b)"
)  # not 1-1:2.29.0, a meter's channel
_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]+")


@dataclass(frozen=True)
class Head:
    score: int
    header: list[str]
    start: int  # index of the header's first row; the preamble is above it
    data_start: int  # index of the first row after the header and its unit rows
    units: dict[int, str]
    sample: list[Row]  # the first rows of data
    data_rows: int  # how many were seen below it

    @property
    def samples(self) -> dict[int, list[str]]:
        return {at: [row[at] for row in self.sample if at < len(row)] for at in range(len(self.header))}


def search_depths(header_line: int | None) -> tuple[int, ...]:
    """How many rows to look at, in turn, until `is_settled`."""
    return (_NEAR_ROWS, limits.MAX_PREAMBLE_LINES) if header_line is None else (header_line + _NEAR_ROWS,)


def is_settled(head: Head) -> bool:
    return head.score > 1 and head.data_rows >= max(_NEAR_ROWS - head.data_start, _NEAR_ROWS // 4) * 0.9


def find_head(rows: Sequence[Sequence[str]], score: Score, name: str, header_line: int | None = None) -> Head:
    """`header_line` counts from 1. With 0 there is no header, and the columns are called #1, #2 and so on."""
    cells = [[cell.strip() for cell in row] for row in rows] or [[]]
    rated = _within_budget(score)
    is_data = [_is_data(row, rated) for row in cells]
    if header_line == 0:
        start = is_data.index(True) if any(is_data) else 0
        at, data_start, units = start, start, dict[int, str]()
        header = [f"#{number}" for number in range(1, len(cells[start]) + 1)]
    else:
        if header_line and header_line > len(cells):
            raise InputError(f"{name}: it ends before line {header_line:,}, which --header-line names.")
        at = header_line - 1 if header_line else _header_row(cells, is_data, rated)
        check_width(len(titles_of(cells[at])), name)
        header, units, start, data_start = joined_names(cells, at, rated, look_above=header_line is None)
    check_width(len(header), name)
    data = [row for row, keep in zip(cells[data_start:], is_data[data_start:], strict=True) if keep]
    points = 0 if is_data[at] and header_line is None else score(header)
    return Head(points, header, start, data_start, units, data[:SAMPLE_ROWS], len(data))


def check_width(columns: int, name: str) -> None:
    if columns > limits.MAX_COLUMNS:
        raise LimitError(f"{name}: it has more than the limit of {limits.MAX_COLUMNS:,} columns.")


def _within_budget(score: Score) -> Score:
    """Each cell is tried against many names, so only so many cells are."""
    budget, known = 8 * limits.MAX_COLUMNS, dict[tuple[str, ...], int]()

    def rated(titles: Sequence[str]) -> int:
        nonlocal budget
        if titles and titles[0].endswith((":", "=")) and len(titles) < 4:
            return 0  # a key and its value
        if (key := tuple(titles)) not in known:
            budget -= sum(map(bool, titles))
            known[key] = score(titles) if budget >= 0 else 0
        return known[key]

    return rated


def _is_data(row: Row, rated: Score) -> bool:
    """By a date or a decimal number, or by whole numbers that are not the names of members."""
    if not row or row[0].startswith("# "):
        return False
    if any(map(_DATE_OR_DECIMAL.match, row)):
        return row[0][:1].isdigit() or not names_times_of_day(row)
    words = [cell for cell in row if cell and not _WHOLE_NUMBER.fullmatch(cell)]
    numbers = sum(map(bool, row)) - len(words)
    return numbers >= max(len(words), 1) and (len(words) < 2 or rated(words) < 2)


def _header_row(rows: list[Row], is_data: list[bool], rated: Score) -> int:
    """The row above the main body of data, unless one above an earlier body names as much."""
    bodies: dict[int, int] = {}  # rows of data, by the row that heads them
    above: list[int] = []
    current = None
    for at, row in enumerate(rows):
        if not is_data[at]:
            above += [at] if any(titles_of(row)) and not is_unit_row(row) else []
            continue
        if above:
            best = max(above[-_ROWS_ABOVE_DATA:], key=lambda own: (*_fit(rows[own], row, rated), own))
            # A remark among the rows, or the same header again, does not start another body.
            same = current is not None and titles_of(rows[best]) == titles_of(rows[current])
            if current is None or not (
                same or (_fit(rows[best], row, rated) < _fit(rows[current], row, rated))
            ):
                current = best
        if current is not None:
            bodies[current] = bodies.get(current, 0) + 1
        above = []
    scores = {at: rated(titles_of(rows[at])) for at in bodies or range(len(rows)) if not is_data[at]}
    if not bodies:
        named = max(scores, key=scores.__getitem__, default=0)
        return named if scores.get(named) else max(range(len(rows)), key=lambda at: sum(map(bool, rows[at])))
    main = max(bodies, key=lambda at: bodies[at] * len(titles_of(rows[at])))
    named = max(scores, key=scores.__getitem__)
    as_wide = len(titles_of(rows[named])) >= len(titles_of(rows[main]))
    is_table = scores[named] > 2 or (scores[named] > 1 and bodies[named] > 1 and as_wide)
    return named if is_table or scores[named] > scores[main] + 1 else main


def _fit(names: Row, data: Row, rated: Score) -> tuple[bool, int]:
    """Whether a row is as wide as the data, and how many roles it names."""
    titles = titles_of(names)
    return len(titles_of(data)) <= len(titles) + 1 and len(titles) > 1, rated(titles)
