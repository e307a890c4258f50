"""What is known about the exports of DWD, Campbell loggers, FINO, NOAA and SCADA systems."""

import re

import polars as pl

from windloom.ingest.spelling import squashed
from windloom.ingest.tables.columns.key_names import KeyName, key_name
from windloom.ingest.tables.formats.table import Table
from windloom.ingest.tables.headers.legend import explain_columns
from windloom.ingest.tables.headers.preamble import read_preamble, stated_facts
from windloom.ingest.tables.providers.isd import recognise_isd
from windloom.ingest.tables.values.wind_names import wind_name

_TITLE_HEIGHT = r"\b[0-9]{1,3} ?m wind|\bwinds?(?: speeds?)? at [0-9]{1,3} ?m\b"


def recognise_provider(table: Table) -> None:
    """Add what the lines above the header state, and what the provider leaves unsaid."""
    facts = stated_facts(table.preamble)
    table.station = next(
        (facts[key] for key in ("turbine", "stationid", "station", "site") if key in facts), None
    )
    read_preamble(table)
    heights = [text for key, text in facts.items() if key_name(key) == KeyName("height")]
    heights += re.findall(_TITLE_HEIGHT, " | ".join(table.preamble).lower())
    if len(stated := {wind_name(text).height for text in heights} - {None}) == 1:
        table.height = stated.pop()
    for recognise in (_dwd, _toa5, _fino, _scada, recognise_isd, _lcd):
        if format := recognise(table, facts):
            table.format = format
            break
    explain_columns(table)


def _dwd(table: Table, facts: dict[str, str]) -> str | None:
    titles = [squashed(title) for title in table.header]
    if not {"stationsid", "messdatum"} <= set(titles):
        return None
    ten_minutes = "ff10" in titles or "dd10" in titles
    table.zone, table.near_ground = "UTC", True
    table.rewrite(titles.index("stationsid"), _dwd_id)
    table.rewrite(titles.index("messdatum"), lambda text: _dwd_stamp(text, ten_minutes))
    for at, title in enumerate(titles):
        if title in ("f", "ff", "ff10"):
            table.meanings[at] = "speed m/s"
        elif title in ("d", "dd", "dd10"):
            table.meanings[at] = "direction"
            table.rewrite(at, lambda text: text.str.replace(r"^990([.,]0*)?$", ""))  # variable wind
    return f"DWD CDC {'10-minute' if ten_minutes else 'hourly'} data"


def _dwd_id(text: pl.Expr) -> pl.Expr:
    text = text.str.replace(r"\.0$", "")
    return pl.when(text.str.contains("^[0-9]+$")).then(text.str.zfill(5)).otherwise(text)


def _dwd_stamp(text: pl.Expr, ten_minutes: bool) -> pl.Expr:
    """Ten-minute data is stamped in CET until the end of 1999."""
    text = text.str.replace(r"\.0$", "")
    if ten_minutes:
        text = text.str.replace(r"^(1[0-9]{11})$", "${1}+01:00")
    return text.str.replace(r"^([0-9]{8})([0-9]{2})", "${1}T${2}")


def _toa5(table: Table, facts: dict[str, str]) -> str | None:
    logger = next((line for line in table.preamble if line.startswith("TOA5,")), None)
    if logger is None:
        return None
    table.station = logger.split(",")[1] or None
    table.preamble, table.legend = [], {}
    return "a Campbell TOA5 file"


def _fino(table: Table, facts: dict[str, str]) -> str | None:
    """One quantity in the column `Value`. Its height may be in the file's name only."""
    titles = [title.lower() for title in table.header]
    if "parameter" not in facts or "value" not in titles:
        return None
    at, meaning = titles.index("value"), facts["parameter"]
    in_name = re.search(r"_([0-9]+m)[_.]", table.name.rpartition("/")[2])
    table.meanings[at] = f"{meaning} {in_name[1]}" if in_name and not wind_name(meaning).height else meaning
    if "unit" in facts:
        table.units[at] = facts["unit"]
    if wind_name(meaning).component in ("speed", "direction"):
        table.rewrite(at, lambda text: text.str.replace(r"^-[0-9.,]*[1-9][0-9.,]*$", ""))
    return "a FINO export"


def _scada(table: Table, facts: dict[str, str]) -> str | None:
    if "turbine" not in facts:
        return None
    if not table.stamps_start:
        table.note(
            "If the stamps mark the start of each 10 minutes, --shift-minutes 10 moves them to the end."
        )
    return "a SCADA export"


def _lcd(table: Table, facts: dict[str, str]) -> str | None:
    """Stamped in local standard time. A value with an `s` after it is suspect."""
    if "HourlyWindSpeed" not in table.header:
        return None
    table.zone, table.near_ground = "local standard time", True
    for title in {"HourlyWindSpeed", "HourlyWindDirection"} & set(table.header):
        table.rewrite(table.header.index(title), lambda text: text.str.replace(r"^([0-9.]+s|\*)$", ""))
    return "NOAA Local Climatological Data"
