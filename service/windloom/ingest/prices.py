"""Read imbalance prices, `time,over_price,under_price`, with every habit that observation tables have."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.errors import InputError
from windloom.ingest.containers import DataFile, unpacked
from windloom.ingest.options import ReadOptions
from windloom.ingest.spelling import squashed
from windloom.ingest.tables.columns.key_names import key_name
from windloom.ingest.tables.columns.keys import Keys
from windloom.ingest.tables.columns.layout import find_layout
from windloom.ingest.tables.columns.lookup import missing_column
from windloom.ingest.tables.formats.data_rows import data_blocks
from windloom.ingest.tables.formats.opening import open_table
from windloom.ingest.tables.formats.table import Table, listed
from windloom.ingest.tables.parts import Part
from windloom.ingest.tables.providers.exports import recognise_provider
from windloom.ingest.tables.series import interval_ends, series_by_station
from windloom.ingest.tables.values.numbers import CURRENCY, Numbers
from windloom.times import iso

_NAMES = {side: f"({side}price|price{side})(eur|gbp|usd|aud)?((per)?mwh)?" for side in ("over", "under")}


@dataclass(frozen=True, eq=False)
class Prices:
    """`times` is int64 and ascending, at the end of each period. Prices are (time,), NaN where missing."""

    times: Integers
    over_price: Floats
    under_price: Floats
    notes: list[str]


def read_prices(path: Path, options: ReadOptions | None = None, name: str | None = None) -> Prices:
    """Any table, or an archive of tables that do not overlap. `name` is what messages call the file."""
    name, options = name or path.name, options or ReadOptions()
    with unpacked(path, name) as (files, notes):
        parts = [_read(file, options.model_copy(update={"station": "prices"})) for file in files]
    times = np.concatenate([part.times for part in parts])
    distinct, first, counts = np.unique(times, return_index=True, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"{name}: several of its files have prices for {iso(distinct[counts.argmax()])}.")
    over = np.concatenate([part.over_price for part in parts])[first]
    under = np.concatenate([part.under_price for part in parts])[first]
    notes += dict.fromkeys(note for part in parts for note in part.notes)
    return Prices(distinct, over, under, notes)


def _side(title: str) -> str | None:
    return next((side for side, pattern in _NAMES.items() if re.fullmatch(pattern, squashed(title))), None)


def _header_score(titles: Sequence[str]) -> int:
    return len({_side(title) or key_name(title).role for title in titles} - {None})


def _read(file: DataFile, options: ReadOptions) -> Prices:
    is_table = file.format not in ("grib", "netcdf")
    table = open_table(file.path, file.format, file.name, options, _header_score) if is_table else None
    if not isinstance(table, Table):
        raise InputError(f"{file.name}: it is not a table of prices.")
    recognise_provider(table)
    layout = find_layout(table, "observations", options)
    columns = {f"{side}_price": _column(table, side) for side in _NAMES}
    # -99 and -999 are possible prices, so only words and --missing mark a missing one.
    keys, numbers, parts = Keys(table, layout, options, ()), Numbers(options, usual_marks=False), []
    for block in data_blocks(table, layout, [*layout.keys.values(), *columns.values()]):
        values = {title: numbers.read(block[at], CURRENCY) for title, at in columns.items()}
        for title, at in columns.items():
            numbers.watch_for_thousands(block[at])
            block[at].refuse(np.abs(values[title]) > 1e9, "is not a price.")
        rows = block[columns["over_price"]].rows
        parts.append(Part((keys.read_stations(block), keys.read_times(block)), values, rows))
    numbers.finish()
    if not parts:
        raise table.error("it has a header but no rows of prices.")
    ((times, prices),) = series_by_station(keys, parts).values()
    return Prices(
        interval_ends(keys, times, file.name), prices["over_price"], prices["under_price"], table.notes
    )


def _column(table: Table, side: str) -> int:
    found = [at for at, title in enumerate(table.header) if _side(title) == side]
    if len(found) > 1:
        raise table.error(
            f"the columns {listed(table.header[at] for at in found)} could each be {side}_price."
        )
    if not found:
        raise missing_column(table, f"{side}_price", "the names time, over_price and under_price")
    return found[0]
