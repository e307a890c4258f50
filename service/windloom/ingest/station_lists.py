"""Read a list of stations from any table, or from DWD's station descriptions."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.station import Station
from windloom.errors import InputError, LimitError
from windloom.ingest import limits
from windloom.ingest.containers import DataFile, unpacked
from windloom.ingest.options import ReadOptions
from windloom.ingest.spelling import squashed
from windloom.ingest.tables.columns.labels import checked_id, checked_text
from windloom.ingest.tables.formats.data_rows import is_filler
from windloom.ingest.tables.formats.opening import open_table
from windloom.ingest.tables.formats.table import Table, listed, quoted, rows_where
from windloom.ingest.tables.providers.dwd_stations import open_dwd_stations
from windloom.ingest.tables.station_fields import (
    checked_texts,
    optional_label,
    read_capacities,
    read_dates,
    read_places,
)
from windloom.ingest.tables.values.numbers import Numbers

_PLACE = "(stations?|site|turbine|mast|location|farm|asset)"
# The first pattern that fits a column wins. An elevation above the sea is not the height of the wind.
_NAMES = {
    "id": (f"{_PLACE}(id|code|no|nr|number)", "id", f"{_PLACE}|code|icao|stid|kennung"),
    "name": (f"{_PLACE}?name", "title|label|description|bezeichnung"),
    "latitude": ("(geo)?(latitude|lat|breite|breitengrad)(deg|degrees|dd|n)?",),
    "longitude": ("(geo)?(longitude|lon|long|lng|l(ä|ae)nge|l(ä|ae)ngengrad)(deg|degrees|dd|e)?",),
    "height": (
        "((hub|sensor|measurement|measuring|anemometer|wind)height|(mess|naben)h(ö|oe)he)m?",
        "height(agl)?(m|ft)?",
    ),
    "capacity": (
        "((installed|rated|nominal|nameplate)?capacity|(installed|rated|nominal)power|nennleistung)([kmg]?w)?",
    ),
    "region": ("region",),
    "main_nwp": ("mainnwp", "nwp"),
    "train_from": ("trainfrom(utc)?",),
}


def read_stations(path: Path, options: ReadOptions | None = None) -> list[Station]:
    """The stations in file order. Of `options`, those on text, numbers and dates apply."""
    options = options or ReadOptions()
    stations: dict[str, Station] = {}
    with unpacked(path, path.name) as (files, _):
        for file in files:
            table = _open(file, options)
            for row, station in _rows(table, options):
                if stations.setdefault(station.id, station) != station:
                    place = f"{table.name}, {table.row_word} {row}"
                    raise InputError(
                        f"{place}: station {quoted(station.id)} is listed above with other values."
                    )
                if len(stations) > limits.MAX_STATIONS:
                    raise table.error(
                        f"it has more than the limit of {limits.MAX_STATIONS:,} stations.", LimitError
                    )
    if not stations:
        raise InputError(f"{path.name}: it lists no stations.")
    return list(stations.values())


def _open(file: DataFile, options: ReadOptions) -> Table:
    table = None
    if file.format == "text":
        table = open_dwd_stations(file.path, file.name, options.encoding)
    if table is None and file.format not in ("grib", "netcdf"):
        opened = open_table(file.path, file.format, file.name, options, lambda titles: len(_columns(titles)))
        table = opened if isinstance(opened, Table) else None
    if table is None:
        raise InputError(f"{file.name}: it is not a table of stations.")
    return table


def _columns(titles: Sequence[str]) -> dict[str, list[int]]:
    names = [squashed(title[:100]) for title in titles]
    found = {}
    for role, patterns in _NAMES.items():
        matches = (
            [at for at, name in enumerate(names) if re.fullmatch(pattern, name)] for pattern in patterns
        )
        if best := next(filter(None, matches), None):
            found[role] = best
    return found


def _roles(table: Table) -> dict[str, int]:
    found = _columns(table.header)
    for role, rivals in found.items():
        if len(rivals) > 1:
            raise table.error(
                f"the columns {listed(table.header[at] for at in rivals)} could each be the {role}."
            )
    if "id" not in found and "name" not in found:
        raise table.error(f"no column is called id or station: it has {listed(table.header, 30)}.")
    if ("latitude" in found) != ("longitude" in found):
        raise table.error(
            f"it needs both latitude and longitude, or neither: it has {listed(table.header, 30)}."
        )
    return {role: rivals[0] for role, rivals in ({"id": found.get("name", [])} | found).items()}


def _rows(table: Table, options: ReadOptions) -> Iterator[tuple[int, Station]]:
    roles, numbers = _roles(table), Numbers(options)
    for block in table.blocks(roles.values()):
        block = rows_where(block, ~is_filler(table, block))
        cells = {role: block[at] for role, at in roles.items()}
        ids = checked_texts(cells["id"], partial(checked_id, what="station id"))
        totals = np.array([text.lower() in ("total", "sum") for text in ids], bool)
        cells["id"].refuse(totals, "looks like a spreadsheet's row of totals. Remove it.")
        places = zip(("latitude", "longitude", "height_m"), read_places(cells, numbers).T, strict=True)
        fields: dict[str, list[Any]] = {field: _known(values) for field, values in places}
        if "name" in cells:
            fields["name"] = [
                " ".join(text.split()) or None for text in checked_texts(cells["name"], checked_text)
            ]
        for field, what in (("region", "region"), ("main_nwp", "weather model's name")):
            if field in cells:
                fields[field] = [
                    text or None for text in checked_texts(cells[field], partial(optional_label, what=what))
                ]
        if "capacity" in cells:
            fields["capacity_mw"] = _known(read_capacities(cells["capacity"], numbers))
        if "train_from" in cells:
            fields["train_from"] = read_dates(cells["train_from"], roles["train_from"], options)
        for at, row in enumerate(cells["id"].rows):
            yield int(row), Station(ids[at], **{field: values[at] for field, values in fields.items()})


def _known(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]
