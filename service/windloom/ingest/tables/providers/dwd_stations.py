"""DWD's lists of stations, whose columns are padded with spaces that their names contain too."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from windloom.errors import InputError
from windloom.ingest.tables.formats.table import RawBlock, Table, quoted
from windloom.ingest.tables.formats.text import open_text

_HEADER = re.compile(
    r"\s*Stations_id +von_datum +bis_datum +Stationshoehe +geoBreite +geoLaenge", re.IGNORECASE
)
_STATES = (
    r"Baden-W\S+|Bayern|Berlin|Brandenburg|Bremen|Hamburg|Hessen|Mecklenburg-Vorpommern|Niedersachsen"
    r"|Nordrhein-Westfalen|Rheinland-Pfalz|Saarland|Sachsen|Sachsen-Anhalt|Schleswig-Holstein|Th\S+ringen|Tirol"
)
# Id, first and last day, elevation of the ground, latitude, longitude, name, state and terms of use.
_ROW = re.compile(rf"([0-9]+) [0-9]{{8}} [0-9]{{8}} \S+ (\S+) (\S+) (.+?)(?: (?:{_STATES}))?(?: Frei)?")


def open_dwd_stations(path: Path, name: str, encoding: str | None) -> Table | None:
    """None if the file is something else. The list has no measuring height."""
    text = replace(open_text(path, name, encoding), guessed=False)
    header = _HEADER.match(replace(text, guessed=True).head(4096))
    if not header:
        return None

    def read(columns: Sequence[int]) -> Iterator[RawBlock]:
        first = 2 + header[0].count("\n")
        for data in text.blocks(skip=first - 1):
            rows = {}
            for number, line in enumerate(data.decode().split("\n"), first):
                if found := _ROW.fullmatch(" ".join(line.split())):
                    rows[number] = found[1].zfill(5), *found.groups()[1:]
                elif line.strip("- \t"):
                    raise InputError(f"{name}, line {number}: {quoted(line)} is not a station's description.")
            first += data.count(b"\n")
            cells = {at: pl.Series([row[at] for row in rows.values()], dtype=pl.String) for at in columns}
            yield cells, np.array(list(rows), np.int64)

    return Table(
        name, "DWD's list of stations", ["Stations_id", "geoBreite", "geoLaenge", "Stationsname"], read
    )
