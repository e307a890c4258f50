"""Read a list of stations from any table, or from DWD's station descriptions."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.station import MAX_POWER_MW, Station
from windloom.errors import InputError, LimitError
from windloom.ingest import limits
from windloom.ingest.containers import DataFile, unpacked
from windloom.ingest.options import ReadOptions
from windloom.ingest.spelling import plain, spaced, squashed
from windloom.ingest.tables.columns.labels import NO_LABEL, checked_id, checked_text
from windloom.ingest.tables.formats.data_rows import is_filler
from windloom.ingest.tables.formats.opening import open_table
from windloom.ingest.tables.formats.table import Cells, Table, as_text, listed, quoted, rows_where
from windloom.ingest.tables.providers.dwd_stations import open_dwd_stations
from windloom.ingest.tables.times.stamps import DayOrder, Stamps
from windloom.ingest.tables.values.heights import metres_per_unit
from windloom.ingest.tables.values.numbers import Numbers
from windloom.ingest.units import Unit, take_unit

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
_ANGLE = re.compile(r"""([0-9.,]+)(?:[° ]+([0-9.,]+)(?:[' \u2032]+([0-9.,]+))?)?[°'"\u2032 ]*([nsewo])""")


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
        ids = _texts(cells["id"], partial(checked_id, what="station id"))
        totals = np.array([text.lower() in ("total", "sum") for text in ids], bool)
        cells["id"].refuse(totals, "looks like a spreadsheet's row of totals. Remove it.")
        places = zip(("latitude", "longitude", "height_m"), _places(cells, numbers).T, strict=True)
        fields: dict[str, list[Any]] = {field: _known(values) for field, values in places}
        if "name" in cells:
            fields["name"] = [" ".join(text.split()) or None for text in _texts(cells["name"], checked_text)]
        for field, what in (("region", "region"), ("main_nwp", "weather model's name")):
            if field in cells:
                fields[field] = [text or None for text in _texts(cells[field], partial(_label, what=what))]
        if "capacity" in cells:
            fields["capacity_mw"] = _known(_capacities(cells["capacity"], numbers))
        if "train_from" in cells:
            fields["train_from"] = _dates(cells["train_from"], roles["train_from"], options)
        for at, row in enumerate(cells["id"].rows):
            yield int(row), Station(ids[at], **{field: values[at] for field, values in fields.items()})


def _texts(cells: Cells, check: Callable[..., str]) -> list[str]:
    codes, texts = cells.convert(partial(check, guessed_encoding=cells.table.guessed_encoding))
    return [texts[code] for code in codes]


def _label(text: str, what: str, guessed_encoding: bool) -> str:
    return (
        ""
        if text.lower() in ("", "-", *NO_LABEL)
        else checked_id(text.replace("/", "-"), what, guessed_encoding)
    )


def _known(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]


def _capacities(cells: Cells, numbers: Numbers) -> Floats:
    """In MW, unless the name or a row of units says otherwise."""
    table = cells.table
    title = spaced(f"{cells.title} {table.units.get(table.header.index(cells.title), '')}")
    unit = take_unit(re.sub("(?<=capacity)(?=[a-z])", " ", title), ("power",))[0] or Unit("power", 1, "MW")
    capacities = numbers.read(cells, unit) * (unit.factor or np.inf)
    problem = (
        f"is not a capacity above 0 and up to {MAX_POWER_MW:,g} MW. For kW, call the column capacity_kw."
    )
    cells.refuse((capacities <= 0) | (capacities > MAX_POWER_MW), problem)
    return np.round(capacities, 9)


def _dates(cells: Cells, column: int, options: ReadOptions) -> list[int | None]:
    given = (
        ~as_text(cells.values)
        .str.strip_chars()
        .str.to_lowercase()
        .is_in(["", "-", "na", *NO_LABEL])
        .to_numpy()
    )
    seconds = np.zeros(len(given), np.int64)
    if given.any():
        table, columns = cells.table, {"time": column}
        stamps = Stamps(table, options, columns, {}, DayOrder(table, options, [columns]))
        codes, instants = stamps.read({column: cells.where(given)})
        seconds[given] = instants[codes]
    return [second if known else None for second, known in zip(seconds.tolist(), given, strict=True)]


def _places(cells: dict[str, Cells], numbers: Numbers) -> Floats:
    """Latitude, longitude and height, (station, 3)."""
    latitude, longitude, height = places = np.full((3, len(cells["id"].rows)), np.nan)
    if "latitude" in cells:
        latitude[:] = _angles(cells["latitude"], numbers, "ns")
        longitude[:] = _angles(cells["longitude"], numbers, "eow")
        cells["latitude"].refuse(np.abs(latitude) > 90, "is not a latitude from -90 to 90.")
        cells["longitude"].refuse(
            (longitude < -180) | (longitude > 360), "is not a longitude from -180 to 360."
        )
        cells["latitude"].refuse(
            np.isnan(latitude) & ~np.isnan(longitude), "leaves a longitude without latitude."
        )
        cells["longitude"].refuse(
            np.isnan(longitude) & ~np.isnan(latitude), "leaves a latitude without longitude."
        )
        longitude[:] = np.where(longitude > 180, np.round(longitude - 360, 10), longitude)
    if "height" in cells:
        height[:] = numbers.read(cells["height"], "m") * metres_per_unit(cells["height"])
        cells["height"].refuse((height <= 0) | (height > 1000), "is not a height above ground, up to 1000 m.")
    return places.T


def _angles(cells: Cells, numbers: Numbers, sides: str) -> Floats:
    """Also written like 54.01 N or 54°00'53"N. The last of `sides` is negative."""
    spelled = {}
    for text in map(plain, cells.distinct[1]):
        found = _ANGLE.fullmatch(text[:60])
        if found and found[4] in sides:
            parts = [(part or "0").replace(",", ".") for part in found.groups()[:3]]
            if (
                all(re.fullmatch(r"[0-9]+(\.[0-9]+)?", part) for part in parts)
                and max(map(float, parts[1:])) < 60
            ):
                degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
                spelled[text] = -degrees if found[4] == sides[-1] else degrees
    return numbers.read(cells, "°", spelled)
