"""Find the columns of a meter. One turbine's power, beside its wind, is not taken for the farm's."""

import re
from collections.abc import Sequence
from dataclasses import replace

from windloom.core.data.measurements import POWER_QUANTITIES
from windloom.core.data.station import Station
from windloom.ingest.options import NO_COLUMN, ReadOptions
from windloom.ingest.spelling import plain, squashed
from windloom.ingest.tables.columns.key_names import key_name
from windloom.ingest.tables.columns.layout import Layout
from windloom.ingest.tables.formats.table import Table, listed
from windloom.ingest.tables.values.columns import ValueColumn, best_of_rivals, named_by_option
from windloom.ingest.tables.values.meter_names import meter_name, names_a_turbine
from windloom.ingest.tables.values.stated_units import stated_unit
from windloom.ingest.units import POWER_OR_ENERGY, parse_unit

_IMPORT = re.compile("import|consum|bezug|verbrauch", re.IGNORECASE)
_OWN_NAMES = re.compile("power[kmg]?w|energy[kmg]?wh")


def find_meter_columns(
    table: Table,
    offered: list[ValueColumn],
    options: ReadOptions,
    beside_wind: bool,
    known: Sequence[Station],
) -> list[ValueColumn]:
    """`offered` is the columns that hold no wind."""
    named = [
        replace(column, quantity=role, rank=0, member=None, station=column.member if "*" in name else None)
        for role, name in options.columns.items()
        if role in POWER_QUANTITIES and name != NO_COLUMN
        for column in named_by_option(table, offered, role, name)
    ]
    taken = {(column.index, column.title) for column in named}
    found = [_recognised(table, column) for column in offered if (column.index, column.title) not in taken]
    found = [column for column in found if column.quantity and column.quantity not in options.columns]
    if beside_wind and not named and not options.meter_unit:
        found = _clearly_a_meter(table, found, options, known)
    elif not (named or found or beside_wind):
        values = [column for column in offered if key_name(column.title).role == "value"]
        if options.meter_unit and len(offered) == 1:
            values = offered
        found = [replace(column, quantity="power_mw", member=None) for column in values]
        found = [each for each in found if options.meter_unit or _has_meter_unit(table, each)]
    return best_of_rivals(table, named + found)


def columns_by_station(
    table: Table, layout: Layout, offered: list[ValueColumn], options: ReadOptions, known: Sequence[Station]
) -> list[ValueColumn]:
    """A table without a column of stations may have a column of power for each registered one."""
    if "station" in layout.keys or options.station or options.columns.get("power_mw"):
        return []
    ids = {plain(station.id): station.id for station in known}
    columns = []
    for column in offered:
        unit = stated_unit(table, replace(column, quantity="power_mw"))
        title = plain(column.title)
        ends = [found.start() for found in re.finditer(r"[ _.:(\[-]|$", title)]
        station = next((title[:end] for end in reversed(ends) if title[:end] in ids), None)
        if station is None:
            continue
        rest = title[len(station) :]
        quantity = meter_name(rest).quantity if rest else None
        if quantity or (not rest and (options.meter_unit or (unit and unit.dimension in POWER_OR_ENERGY))):
            own = replace(column, meaning=rest, quantity=quantity or "power_mw", member=None, rank=1)
            columns.append(replace(own, station=ids[station]))
    taken = {column.index for column in columns}
    if columns and (left := [c.title for c in offered if c.index not in taken and meter_name(c.title).unit]):
        table.warnings.append(f"Not stored, as no registered station has that name: {listed(left)}.")
    return best_of_rivals(table, columns)


def _recognised(table: Table, column: ValueColumn) -> ValueColumn:
    name = meter_name(column.meaning)
    if name.quantity is None and (unit := table.units.get(column.index)) and column.variable is None:
        name = meter_name(f"{column.meaning} ({unit})")
    column = replace(column, quantity=name.quantity or "", member=None, height=None)
    if name.quantity != "power_mw":
        return replace(column, rank=1)
    stated = stated_unit(table, column)
    is_power = stated is not None and stated.dimension == "power"
    return replace(column, rank=1 if _is_own_name(column, "powermw") else 2 if is_power else 3)


def _has_meter_unit(table: Table, column: ValueColumn) -> bool:
    """For a column that is only called `value`: the preamble, or a column of units, may say of what."""
    cells = [
        cell
        for at, title in enumerate(table.header)
        if key_name(title).role == "unit"
        for cell in table.sample(at)
    ]
    if any(_IMPORT.search(cell) for at in range(len(table.header)) for cell in table.sample(at)):
        return False
    stated = stated_unit(table, column)
    return bool((stated and stated.factor) or (cells and all(parse_unit(c, POWER_OR_ENERGY) for c in cells)))


def _is_own_name(column: ValueColumn, *names: str) -> bool:
    return squashed(column.title) in names


def _clearly_a_meter(
    table: Table, found: list[ValueColumn], options: ReadOptions, known: Sequence[Station]
) -> list[ValueColumn]:
    """Beside wind, power needs our own name, or a sign of a farm and none of a turbine."""
    powers = [column for column in found if column.quantity == "power_mw"]
    of_turbine = any(map(names_a_turbine, (*table.header, *table.preamble)))
    if not powers:
        return (
            [] if of_turbine else [each for each in found if _is_own_name(each, "availablemw", "curtailed")]
        )
    first, *others = sorted(powers, key=lambda column: column.rank)
    if first.rank == 1:
        return found
    unit = stated_unit(table, first)
    ids = [options.station or table.station] if options.station or table.station else None
    has_capacity = any(station.capacity_mw and (ids is None or station.id in ids) for station in known)
    plain_layout = "station" in map(squashed, table.header) and _OWN_NAMES.fullmatch(squashed(first.title))
    if (
        (unit.factor if unit else first.variable is not None and has_capacity)
        and (has_capacity or plain_layout or (unit and (unit.factor or 0) >= 1))
        and not any(other.rank == first.rank for other in others)
        and not of_turbine
    ):
        return found
    table.note(
        f"{listed(column.title for column in powers)} was not stored, as it may be one turbine's power. "
        "If it is the station's meter, use --columns power_mw=NAME."
    )
    return []
