"""The fields of a list of stations, from its cells."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.station import MAX_POWER_MW
from windloom.ingest.options import ReadOptions
from windloom.ingest.spelling import plain, spaced
from windloom.ingest.tables.columns.labels import NO_LABEL, checked_id
from windloom.ingest.tables.formats.table import Cells, as_text
from windloom.ingest.tables.times.stamps import DayOrder, Stamps
from windloom.ingest.tables.values.heights import metres_per_unit
from windloom.ingest.tables.values.numbers import Numbers
from windloom.ingest.units import Unit, take_unit

_ANGLE = re.compile(r"""([0-9.,]+)(?:[° ]+([0-9.,]+)(?:[' \u2032]+([0-9.,]+))?)?[°'"\u2032 ]*([nsewo])""")


def checked_texts(cells: Cells, check: Callable[..., str]) -> list[str]:
    codes, texts = cells.convert(partial(check, guessed_encoding=cells.table.guessed_encoding))
    return [texts[code] for code in codes]


def optional_label(text: str, what: str, guessed_encoding: bool) -> str:
    return (
        ""
        if text.lower() in ("", "-", *NO_LABEL)
        else checked_id(text.replace("/", "-"), what, guessed_encoding)
    )


def read_capacities(cells: Cells, numbers: Numbers) -> Floats:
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


def read_dates(cells: Cells, column: int, options: ReadOptions) -> list[int | None]:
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


def read_places(cells: dict[str, Cells], numbers: Numbers) -> Floats:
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
