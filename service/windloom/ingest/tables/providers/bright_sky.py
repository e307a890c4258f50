"""Replies of Bright Sky, which serves DWD's observations mixed with forecasts."""

from typing import Any

from windloom.errors import InputError
from windloom.ingest.options import ReadOptions
from windloom.ingest.tables.formats.json_records import Record
from windloom.ingest.tables.formats.json_tables import records_table
from windloom.ingest.tables.formats.table import Table
from windloom.ingest.tables.formats.text import TextFile

# A value above this is in kelvin or pascal, so the request asked for SI units.
_SI_ABOVE = {"temperature": 150, "dew_point": 150, "pressure_msl": 10_000}


def is_bright_sky(document: Any) -> bool:
    return isinstance(document, dict) and all(
        isinstance(items := document.get(key), list) and all(isinstance(item, dict) for item in items)
        for key in ("weather", "sources")
    )


def open_bright_sky(document: Record, text: TextFile, options: ReadOptions) -> Table:
    """Only what a station itself observed is kept."""
    sources = {str(source.get("id")): source for source in document["sources"]}
    records, numbers, borrowed = [], [], 0
    for number, entry in enumerate(document["weather"], 1):
        source = sources.get(str(entry.get("source_id")))
        if source is None:
            raise InputError(f"{text.name}, record {number}: its source_id is not among the sources.")
        station = _observer(source)
        if station is None:
            continue
        record = {"station": station, "timestamp": entry.get("timestamp")}
        fallbacks = entry.get("fallback_source_ids")
        for key in ("wind_speed", "wind_direction"):
            filled = isinstance(fallbacks, dict) and key in fallbacks
            own = not filled or _observer(sources.get(str(fallbacks[key]), {})) == station
            record[key] = entry.get(key) if own else None
            borrowed += not own
        records.append(record)
        numbers.append(number)
    if not records:
        raise InputError(f"{text.name}: this Bright Sky reply holds no observations.")
    table = records_table(lambda: iter([(records, numbers)]), text, "a Bright Sky reply", "record")
    table.near_ground = True
    if unit := _unit(document["weather"]):
        table.units[table.header.index("wind_speed")] = unit
        table.note(
            "Bright Sky names no units; the size of its temperatures or pressures tells which it used."
        )
    elif not options.unit:
        raise table.error("Bright Sky names no unit. Use --unit km/h, or --unit m/s if units=si was sent.")
    if forecasts := len(document["weather"]) - len(records):
        table.note(f"Skipped {forecasts} records that are forecasts.")
    if borrowed:
        table.note(f"Skipped {borrowed} values that were filled in from another source.")
    return table


def _observer(source: Record) -> Any:
    if source.get("observation_type") not in ("historical", "current", "synop"):
        return None
    return source.get("dwd_station_id") or source.get("wmo_station_id") or source.get("id")


def _unit(entries: list[Record]) -> str | None:
    for entry in entries:
        for key, threshold in _SI_ABOVE.items():
            if isinstance(value := entry.get(key), int | float):
                return "m/s" if value > threshold else "km/h"
    return None
