"""A table with a row for each day and a column for each time of day, as one with a row for each reading."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from windloom.ingest.tables.formats.table import BLOCK_ROWS, RawBlock, Table, as_text

# 00:15 or 00:00-00:15, also on the day zero of a spreadsheet; or the hour that ends, as in HE07.
_TIME_OF_DAY = re.compile(
    r"(?:(?:1899|1900|1904)-..-.. )?"
    r"(?:[0-9]{1,2}:[0-9]{2}(?::00)? ?[-\u2013] ?)?([0-9]{1,2}:[0-9]{2})(?::00)?"
    r"|(?:he|hour ending) ?([0-9]{1,2})",
    re.IGNORECASE,
)
_FEWEST_TIMES = 24


def names_times_of_day(row: Sequence[str]) -> bool:
    return len(row) > _FEWEST_TIMES and sum(bool(_TIME_OF_DAY.fullmatch(c)) for c in row) >= _FEWEST_TIMES


def unpivoted(table: Table) -> Table:
    """The times of day become the columns `time` and `value`. Any other table stays as it is."""
    if not names_times_of_day(table.header):
        return table
    found = {at: _TIME_OF_DAY.fullmatch(title) for at, title in enumerate(table.header)}
    clocks = {at: (name[1] or f"{name[2]}:00").zfill(5) for at, name in found.items() if name}
    kept, first, last = [at for at in found if at not in clocks], min(clocks), max(clocks)
    if clocks[last] == "00:00":
        clocks[last] = "24:00"

    def read(columns: Sequence[int]) -> Iterator[RawBlock]:
        days = max(BLOCK_ROWS // len(clocks), 1)
        for cells, lines in table.read(list(found)):
            for start in range(0, len(lines), days):
                part = {at: as_text(values.slice(start, days)) for at, values in cells.items()}
                values = pl.select(pl.concat_list([part[at] for at in clocks])).to_series().explode()
                # The hour that a clock change skips or repeats is empty on most days.
                row, time = np.divmod(np.flatnonzero(values.str.strip_chars() != ""), len(clocks))
                long = [part[at].gather(row) for at in kept]
                long += [pl.Series(clocks.values()).gather(time), values.gather(row * len(clocks) + time)]
                yield {at: long[at] for at in columns}, lines[start + row]

    units = {kept.index(at): unit for at, unit in table.units.items() if at in kept}
    table.note("Each row is a day, with a column for each time of day.")
    return replace(
        table,
        header=[*(table.header[at] for at in kept), "time", "value"],
        read=read,
        units=units | ({len(kept) + 1: table.units[first]} if first in table.units else {}),
        meanings={},
        legend={},
        missing={None: [mark for marks in table.missing.values() for mark in marks]},
        samples={},
        stamps_start=clocks[first] == "00:00",
    )
