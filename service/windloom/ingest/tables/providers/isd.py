"""NOAA's Integrated Surface Database, which packs the wind into one field."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from windloom.errors import InputError
from windloom.ingest.tables.formats.table import RawBlock, Table, quoted
from windloom.ingest.tables.formats.text import TextFile

# Direction in degrees, its quality, the kind of wind, speed in 0.1 m/s, and its quality.
_WIND = r"^([0-9]{3}),?(\w),?(\w),?([0-9]{4}),?(\w)$"
_SUSPECT_OR_WRONG = ["2", "3", "6", "7"]
# A record of fixed width: station, time and, from character 61, the wind.
_RECORD = re.compile(
    r"[0-9]{4}(\w{6}[0-9]{5})([0-9]{12}).[-+][0-9]{5}[-+][0-9]{6}.{19}([0-9]{3}\w\w[0-9]{4}\w)"
)


def open_isd_records(text: TextFile, start: str) -> Table | None:
    """None if the file, which begins with `start`, is something else."""
    if not _RECORD.match(start):
        return None

    def read(columns: Sequence[int]) -> Iterator[RawBlock]:
        first = 1
        for data in text.blocks():
            rows = {}
            for number, line in enumerate(data.decode().split("\n"), first):
                if found := _RECORD.match(line):
                    rows[number] = found.groups()
                elif line.strip():
                    raise InputError(f"{text.name}, line {number}: {quoted(line)} is not an ISD record.")
            first += data.count(b"\n")
            cells = {at: pl.Series([row[at] for row in rows.values()], dtype=pl.String) for at in columns}
            yield cells, np.array(list(rows), np.int64)

    return Table(text.name, "", ["STATION", "DATE", "WND"], read)


def recognise_isd(table: Table, facts: dict[str, str]) -> str | None:
    if "WND" not in table.header:
        return None
    at = table.header.index("WND")
    if not any(re.match(_WIND, text) for text in table.sample(at)):
        return None
    table.zone, table.near_ground = "UTC", True
    table.meanings[table.derive("WND direction", at, lambda text: _part(text, 1, "999"))] = "direction deg"
    table.meanings[table.derive("WND speed", at, _speed)] = "speed (0.1 m/s)"
    table.note("Values that ISD marks as suspect or erroneous were left out.")
    return "NOAA ISD"


def _speed(text: pl.Expr) -> pl.Expr:
    calm = (text.str.extract(_WIND, 3) == "C") & (text.str.extract(_WIND, 4) == "9999")
    return pl.when(calm).then(pl.lit("0")).otherwise(_part(text, 4, "9999"))


def _part(text: pl.Expr, group: int, missing: str) -> pl.Expr:
    """A cell that is no packed wind stays as it is, and is refused as no number."""
    value, quality = text.str.extract(_WIND, group), text.str.extract(_WIND, group + 1)
    unusable = (value == missing) | quality.is_in(_SUSPECT_OR_WRONG) | (text == "")
    return pl.when(unusable).then(pl.lit("")).otherwise(value.fill_null("'" + text + "'"))
