"""Open a sheet of an xlsx workbook."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import fastexcel
import numpy as np
import polars as pl

from windloom.errors import InputError
from windloom.ingest.containers import ARCHIVE_FAULTS
from windloom.ingest.options import ReadOptions
from windloom.ingest.tables.formats.sheet_size import check_size
from windloom.ingest.tables.formats.table import BLOCK_ROWS, RawBlock, Table, listed, quoted
from windloom.ingest.tables.headers.finding import find_head, is_settled, search_depths
from windloom.ingest.tables.headers.name_rows import Score


def open_workbook(path: Path, name: str, options: ReadOptions, score: Score) -> Table:
    """The sheet named, or else the only visible one with a usable header."""
    sheet = options.sheet
    try:
        check_size(path, name)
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
                    (
                        title,
                        *_sheet_table(
                            loaded.to_polars(), f"{name}, sheet {quoted(title)}", score, options.header_line
                        ),
                    )
                )
    except InputError:
        raise
    except BaseException as error:
        # A fault inside the parser arrives as a PanicException, a class that cannot be imported.
        if isinstance(error, (fastexcel.FastExcelError, *ARCHIVE_FAULTS)) or "Panic" in type(error).__name__:
            raise InputError(f"{name}: the workbook is damaged or cut off.") from None
        raise
    if not found:
        raise InputError(f"{name}: it has no visible sheet. Name one with --sheet.")
    usable = [title for title, points, _ in found if points > 1]
    if len(usable) > 1:
        raise InputError(f"{name}: the sheets {listed(usable)} all hold tables. Choose one with --sheet.")
    return max(found, key=lambda entry: entry[1])[2]


def _sheet_table(frame: pl.DataFrame, name: str, score: Score, header_line: int | None) -> tuple[int, Table]:
    for depth in search_depths(header_line):
        rows = [[cell or "" for cell in row] for row in frame.head(depth).rows()]
        head = find_head(rows, score, name, header_line if len(rows) >= (header_line or 0) else None)
        if is_settled(head) or frame.height <= depth:
            break
    preamble = [",".join(row).strip(", ") for row in rows[: head.start] if any(row)]

    def read(columns: Sequence[int]) -> Iterator[RawBlock]:
        for start in range(head.data_start, frame.height, BLOCK_ROWS):
            rows = frame.slice(start, BLOCK_ROWS)
            yield {at: rows.to_series(at) for at in columns}, np.arange(rows.height) + start + 1

    return head.score, Table(
        name,
        "an xlsx workbook",
        head.header,
        read,
        "row",
        preamble,
        head.units,
        samples=head.samples,
        unclear_marks=r",|\.[0-9]+0$",
    )
