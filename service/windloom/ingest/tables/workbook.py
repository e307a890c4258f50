"""Open a sheet of an xlsx workbook."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import fastexcel
import numpy as np
import polars as pl

from windloom.errors import InputError, LimitError
from windloom.ingest import limits
from windloom.ingest.containers import ARCHIVE_FAULTS
from windloom.ingest.tables.headers import HEAD_ROWS, Score, find_head
from windloom.ingest.tables.table import BLOCK_ROWS, RawBlock, Table, listed, quoted

_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)([0-9]+)""")


def open_workbook(path: Path, name: str, sheet: str | None, score: Score) -> Table:
    """The sheet named, or else the only visible one with a usable header."""
    try:
        _check_size(path, name)
        book = fastexcel.read_excel(path.read_bytes())
        titles = [
            title for title in book.sheet_names if sheet is None or title.casefold() == sheet.casefold()
        ]
        if not titles:
            raise InputError(f"{name}: it has no sheet {quoted(sheet)}, only {listed(book.sheet_names)}.")
        found = []
        for title in titles:
            loaded = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
            if sheet or loaded.visible == "visible":
                found.append(
                    (title, *_sheet_table(loaded.to_polars(), f"{name}, sheet {quoted(title)}", score))
                )
    except InputError:
        raise
    except (fastexcel.FastExcelError, *ARCHIVE_FAULTS) as error:
        raise InputError(f"{name}: the workbook is damaged ({str(error).splitlines()[0]}).") from None
    if not found:
        raise InputError(f"{name}: it has no visible sheet. Name one with --sheet.")
    usable = [title for title, points, _ in found if points > 1]
    if len(usable) > 1:
        raise InputError(f"{name}: the sheets {listed(usable)} all hold tables. Choose one with --sheet.")
    return max(found, key=lambda entry: entry[1])[2]


def _sheet_table(frame: pl.DataFrame, name: str, score: Score) -> tuple[int, Table]:
    head = find_head([[cell or "" for cell in row] for row in frame.head(HEAD_ROWS).rows()], score, name)

    def read(columns: Sequence[int]) -> Iterator[RawBlock]:
        for start in range(head.data_start, frame.height, BLOCK_ROWS):
            rows = frame.slice(start, BLOCK_ROWS)
            yield {at: rows.to_series(at) for at in columns}, np.arange(rows.height) + start + 1

    return head.score, Table(name, "an xlsx workbook", head.header, read, "row", head.preamble, head.units)


def _check_size(path: Path, name: str) -> None:
    """The parser allocates the whole rectangle around a sheet's cells, however few they are."""
    advice = "Delete stray cells far from the table, or save it as CSV."
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.MAX_WORKBOOK_BYTES:
            limit = limits.MAX_WORKBOOK_BYTES >> 20
            raise LimitError(f"{name}: it unpacks to more than the limit of {limit} MiB. Save it as CSV.")
        for part in archive.infolist():
            width, height, tail = 1, 1, b""
            with archive.open(part) as content:
                while chunk := content.read(2**20):
                    places = _CELL.findall(tail + chunk)
                    width = max([width, *map(_column_number, {letters for letters, _ in places})])
                    height = max([height, *(int(digits[:12]) for digits in {digits for _, digits in places})])
                    tail = chunk[-40:]
            if width * height > limits.MAX_SHEET_CELLS:
                limit = limits.MAX_SHEET_CELLS
                raise LimitError(f"{name}: a sheet spans more than the limit of {limit:,} cells. {advice}")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[:8][::-1]))
