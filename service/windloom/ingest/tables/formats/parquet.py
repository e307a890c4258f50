"""Open a Parquet file."""

import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import polars as pl

from windloom.errors import InputError, LimitError
from windloom.ingest import limits
from windloom.ingest.tables.formats import parquet_trial
from windloom.ingest.tables.formats.table import BLOCK_ROWS, RawBlock, Table, as_text, quoted
from windloom.ingest.tables.headers.finding import check_width

_BLOCK_CELLS = 8 * BLOCK_ROWS


def open_parquet(path: Path, name: str) -> Table:
    trial = [parquet_trial.__file__, path.resolve(), limits.MAX_VALUES, _BLOCK_CELLS]
    if subprocess.run([sys.executable, "-P", *map(str, trial)], capture_output=True).returncode:
        raise InputError(f"{name}: the Parquet file is damaged, or too large to decode.")
    with _damage_explained(name):
        scan = pl.scan_parquet(path.resolve(), glob=False, hive_partitioning=False)
        schema = scan.collect_schema()
        height = scan.select(pl.len()).collect().item()
    header, types = schema.names(), schema.dtypes()
    check_width(len(header), name)
    if height > limits.MAX_VALUES:
        raise LimitError(f"{name}: it has more than the limit of {limits.MAX_VALUES:,} rows. Split it.")

    def read(columns: Sequence[int]) -> Iterator[RawBlock]:
        for at in columns:
            if types[at].is_nested():
                raise InputError(f"{name}, column {quoted(header[at])}: it must hold one value in each row.")
        step = max(_BLOCK_CELLS // len(columns), 1)
        for start in range(0, height, step):
            with _damage_explained(name):
                rows = scan.select(pl.nth(columns)).slice(start, step).collect()
                rows = rows.cast({pl.Binary: pl.String})
                for column in rows.select(pl.selectors.temporal()):  # fails for times outside the calendar
                    as_text(pl.concat([column.top_k(1), column.bottom_k(1)]))
            numbers = np.arange(start + 1, start + 1 + rows.height, dtype=np.uint32)
            yield dict(zip(columns, rows.get_columns(), strict=True)), numbers

    return Table(name, "Parquet", header, read, "row")


@contextmanager
def _damage_explained(name: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError):
        raise InputError(f"{name}: the Parquet file is damaged or cut off.") from None
