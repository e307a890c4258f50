"""Leave out the rows that hold no data: blank ones, rules, and the header where it is repeated."""

from collections.abc import Iterator, Sequence

import numpy as np

from windloom.core.arrays import Mask
from windloom.ingest.tables.columns.layout import Layout
from windloom.ingest.tables.formats.table import Block, Table, as_text, rows_where

_SUMMARY = (
    r"(?i)^((grand |sub)?totals?|sum(me|ma)?|gesamt(summe)?|average|mean|mittelwert|m(in|ax)(imum)?)\W*$"
)


def data_blocks(table: Table, layout: Layout, columns: Sequence[int]) -> Iterator[Block]:
    # Every row of data has a digit in this column, and its distinct texts are needed anyway.
    anchor = next(layout.keys[role] for role in ("lead_hours", "time", "date", "year") if role in layout.keys)
    for block in table.blocks([*columns, *layout.second_times]):
        codes, texts = block[anchor].distinct
        wordy = ~texts.str.contains("[0-9]").to_numpy()
        if wordy.any():
            filler = wordy[codes]
            doubtful = rows_where(block, filler)
            filler[filler.copy()] = is_filler(table, doubtful) | _is_remark(doubtful) | _is_summary(doubtful)
            if filler.all():
                continue
            block = rows_where(block, ~filler)
        yield block


def is_filler(table: Table, block: Block) -> Mask:
    texts = {
        at: as_text(cells.values).str.strip_chars().str.strip_prefix("\ufeff") for at, cells in block.items()
    }
    blank = [text.str.strip_chars("-=_* ") == "" for text in texts.values()]
    header = [text == table.header[at] for at, text in texts.items()]
    units = [text == table.units.get(at, "") for at, text in texts.items()]
    filler: Mask = np.any(
        [np.all([test.to_numpy() for test in tests], axis=0) for tests in (blank, header, units)], axis=0
    )
    return filler


def _is_summary(block: Block) -> Mask:
    """A row like `Total,257425`, in which no time is given."""
    first = as_text(block[min(block)].values).str.strip_chars()
    return first.str.contains(_SUMMARY).to_numpy()


def _is_remark(block: Block) -> Mask:
    """Words in the first column and nothing else, such as a credit below a spreadsheet's table."""
    texts = {at: as_text(cells.values).str.strip_chars() for at, cells in block.items()}
    remark: Mask = np.all(
        [(text.str.contains(r"^\D|^$") if at == 0 else text == "").to_numpy() for at, text in texts.items()],
        axis=0,
    )
    return remark
