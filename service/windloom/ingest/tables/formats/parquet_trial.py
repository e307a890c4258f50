"""A script that decodes a Parquet file and keeps nothing.

A damaged length can make the decoder abort its whole process, which no handler catches. So each file is
first decoded here, in a process that may die. Ordinary errors are left for the real read to report.
"""

import sys
from contextlib import suppress

import polars as pl


def decode(path: str, most_rows: int, step: int) -> None:
    faults = pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError
    with suppress(*faults):
        scan = pl.scan_parquet(path, glob=False, hive_partitioning=False)
        types = scan.collect_schema().dtypes()
        height = scan.select(pl.len()).collect().item()
        for start in range(0, height if height <= most_rows else 0, step):
            for at in (at for at, dtype in enumerate(types) if not dtype.is_nested()):
                with suppress(*faults):
                    scan.select(pl.nth(at)).slice(start, step).collect()


if __name__ == "__main__":
    decode(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
