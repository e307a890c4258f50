"""Headers over several rows: names, further names, heights and units."""

import re
from collections.abc import Callable, Sequence
from itertools import zip_longest

from windloom.ingest.spelling import squashed
from windloom.ingest.units import is_unit

Row = list[str]
# How many of the columns that a reader needs a row names.
Score = Callable[[Sequence[str]], int]

_MOST_ROWS_BELOW = 4
_NUMBER = re.compile(r"[-+]?\.?[0-9]")
_HEIGHT = re.compile(r"[0-9]+([.,][0-9]+)? ?(m|ft)\b.*")
# What the first cell of a row of numbers may say that they are, and how each then joins its name.
_LEVELS = {"heights?|level|h(ö|oe)he": "{} m", "members?|number|reali[sz]ation": "member {}"}


def titles_of(row: Sequence[str]) -> Row:
    """Some exports mark the header as a comment."""
    titles = [row[0].lstrip("#% \ufeff"), *row[1:]] if row else []
    while titles and not titles[-1]:
        titles.pop()
    return titles


def is_unit_row(row: Row) -> bool:
    filled = [cell for cell in titles_of(row) if cell]
    return bool(filled) and all(is_unit(cell) and len(squashed(cell)) < 8 for cell in filled) and len(row) > 1


def joined_names(
    rows: list[Row], at: int, score: Score, look_above: bool
) -> tuple[Row, dict[int, str], int, int]:
    """The names of the header in row `at`, its units, and the indices of its first row and of the data."""
    header, start, end = titles_of(rows[at]), at, at + 1
    units: dict[int, str] = {}
    below = [index for index in range(at + 1, min(at + 40, len(rows))) if any(titles_of(rows[index]))]
    for index in below[:_MOST_ROWS_BELOW]:
        row = titles_of(rows[index])
        if levels := _levels(header, row):
            header = _joined(header, levels)
        elif any(_NUMBER.match(cell) and not (is_unit(cell) or _HEIGHT.fullmatch(cell)) for cell in row):
            break
        elif row == titles_of(rows[at]) or (len(rows[index]) < min(len(header), 3) and len(row) < 2):
            continue  # a remark, which is passed over with the data
        elif not units and any(map(is_unit, row)):
            units = {column: unit for column, unit in enumerate(row) if unit}
        elif (
            _repeats(header)
            or score(_joined(header, row)) > score(header)
            or any(map(_HEIGHT.fullmatch, row))
        ):
            header = _joined(header, row)
        elif not units:
            units = {column: unit for column, unit in enumerate(row) if unit}
        end = index + 1
    upper = titles_of(rows[at - 1]) if at and look_above else []
    if len(upper) > 1 and len(upper) <= len(header) <= len(rows[at - 1]):
        if is_unit_row(upper) and not units:
            units, start = {column: unit for column, unit in enumerate(upper) if unit}, at - 1
        elif _repeats(header) or score(_joined(upper, header)) > score(header):
            header, start = _joined(_levels(header, upper) or upper, header), at - 1
    return _without_side_notes(header, rows[end:], score), units, start, end


def _repeats(header: Row) -> bool:
    filled = [title for title in header if title]
    return len(set(filled)) < len(filled)


def _levels(header: Row, row: Row) -> Row | None:
    """A row of heights or members, as parts of names."""
    label, numbers = squashed(row[0]), [cell for cell in row[1:] if cell]
    if not numbers or not all(re.fullmatch(r"[0-9]{1,4}([.,][0-9]+)?", cell) for cell in numbers):
        return None
    form = next((form for words, form in _LEVELS.items() if re.fullmatch(words, label)), None)
    if form is None and not row[0] and _repeats(header) and all(map(str.isdigit, numbers)):
        form = "{}"
    return ["", *(cell and form.format(cell) for cell in row[1:])] if form else None


def _joined(upper: Row, lower: Row) -> Row:
    """Where the lower names repeat, an upper name spans the empty cells after it, as a merged cell does."""
    upper = upper + [""] * (len(lower) - len(upper))
    if _repeats(lower) and not _repeats(upper):
        for at in range(1, len(upper)):
            upper[at] = upper[at] or upper[at - 1]
    return [f"{one} {other}".strip() for one, other in zip_longest(upper, lower, fillvalue="")]


def _without_side_notes(header: Row, data: list[Row], score: Score) -> Row:
    """Text beside the table, past an empty column, has no name that a reader needs."""
    gap = max((at for at, title in enumerate(header) if not title), default=0)
    beside = gap > 1 and not score(header[gap:]) and not any(row[gap : gap + 1] > [""] for row in data[:50])
    return [*header[:gap], ""] if beside else header
