"""Measure a workbook before it is parsed: the parser allocates the whole rectangle around a sheet's cells."""

import re
import zipfile
from pathlib import Path
from typing import IO

from windloom.errors import LimitError
from windloom.ingest import limits

_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)([0-9]+)""")
_TEXT_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']([0-9]+)""")
_UNPLACED = re.compile(rb"<(?:\w{1,20}:)?(row|c)(?:/?>|\s(?![^<>]{0,200}?\br\s*=))")


def check_size(path: Path, name: str) -> None:
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.MAX_WORKBOOK_BYTES:
            limit = limits.MAX_WORKBOOK_BYTES >> 20
            raise LimitError(f"{name}: it unpacks to more than the limit of {limit} MiB. Save it as CSV.")
        for part in archive.infolist():
            with archive.open(part) as content:
                if _spanned_cells(content) > limits.MAX_SHEET_CELLS:
                    raise LimitError(
                        f"{name}: a sheet spans more than the limit of {limits.MAX_SHEET_CELLS:,} cells. "
                        "Delete stray cells far from the table, or save it as CSV."
                    )


def _spanned_cells(xml: IO[bytes]) -> int:
    """An upper bound. Rows and cells that do not state their place follow the one before."""
    last_column = last_row = further_rows = further_cells = in_row = texts = 0
    tail = b""
    while chunk := xml.read(2**20):
        # Room for the shared texts is allocated as announced.
        texts = max([texts, *(int(digits[:20]) for digits in _TEXT_COUNT.findall(tail + chunk))])
        places = _PLACE.findall(tail + chunk)
        last_column = max([last_column, *map(_column_number, {letters for letters, _ in places})])
        last_row = max([last_row, *(int(digits[:12]) for digits in {digits for _, digits in places})])
        if _UNPLACED.search(chunk):
            for at, row in enumerate(chunk.split(b"row>")):
                tags = _UNPLACED.findall(row + b"row>")
                in_row = tags.count(b"c") + (0 if at else in_row)
                further_rows, further_cells = further_rows + tags.count(b"row"), max(further_cells, in_row)
        tail = chunk[-40:]
    return max((last_column + further_cells) * (last_row + further_rows), texts)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[:8][::-1]))
