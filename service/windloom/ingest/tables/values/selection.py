"""Choose the columns of values that a table is read for."""

import re
from collections.abc import Sequence

from windloom.core.data.measurements import POWER_QUANTITIES
from windloom.core.data.station import Station
from windloom.ingest.options import NO_COLUMN, ReadOptions
from windloom.ingest.tables.columns.layout import Layout
from windloom.ingest.tables.columns.lookup import missing_column
from windloom.ingest.tables.formats.table import Table, listed
from windloom.ingest.tables.values.columns import ValueColumn, candidate_columns, named_by_option
from windloom.ingest.tables.values.meter_columns import columns_by_station, find_meter_columns
from windloom.ingest.tables.values.meter_names import meter_name, names_a_turbine
from windloom.ingest.tables.values.wind_columns import find_wind_columns
from windloom.ingest.units import SPEED, parse_unit


def select_columns(
    table: Table, layout: Layout, options: ReadOptions, known: Sequence[Station]
) -> tuple[list[ValueColumn], list[ValueColumn]]:
    """The wind at every height, and the meter's quantities. One of the two lists may be empty."""
    offered = candidate_columns(table, layout)
    if layout.kind == "forecasts":
        wind, meter = find_wind_columns(table, layout, offered, options), []
    elif meter := columns_by_station(table, layout, offered, options, known):
        wind = []
    else:
        wind = find_wind_columns(table, layout, _without_meter(table, offered, options), options)
        taken = {(column.index, column.title) for column in wind}
        others = [column for column in offered if (column.index, column.title) not in taken]
        meter = find_meter_columns(table, others, options, bool(wind) or _is_turbine_export(table), known)
    if not wind and not meter:
        raise _nothing_found(table, layout, offered)
    if any(column.station for column in meter):
        if wind or "station" in layout.keys or not all(column.station for column in meter):
            raise table.error("a table with a column for each station can hold nothing but such columns.")
    elif not ("station" in layout.keys or options.station or table.station):
        raise missing_column(table, "station", "--columns station=NAME, or give --station")
    return wind, meter


def _is_turbine_export(table: Table) -> bool:
    """Its wind may have a name that is not known. Its power is no more the farm's for that."""
    has_speeds = any(
        parse_unit(unit, SPEED) for title in table.header for unit in re.split(r"[][()]", title)[1:]
    )
    return has_speeds and any(map(names_a_turbine, table.header))


def _without_meter(table: Table, offered: list[ValueColumn], options: ReadOptions) -> list[ValueColumn]:
    """`Wind (MW)` is no speed, and neither is a column that --columns gives to the meter."""
    named = {
        (column.index, column.title)
        for role, name in options.columns.items()
        if role in POWER_QUANTITIES and name != NO_COLUMN
        for column in named_by_option(table, offered, role, name)
    }
    return [
        column
        for column in offered
        if (column.index, column.title) not in named
        and not (
            column.quantity and meter_name(f"{column.meaning} {table.units.get(column.index, '')}").quantity
        )
    ]


def _nothing_found(table: Table, layout: Layout, offered: list[ValueColumn]) -> Exception:
    remedy = "--columns speed=NAME, or u=NAME and v=NAME"
    if layout.kind == "observations":
        remedy += ", or power_mw=NAME"
        if "station" not in layout.keys and len(offered) > 1:
            remedy += ", or power_mw=* for a column per station"
    if "variable" in layout.keys:
        remedy += f". Its variables are {listed({column.variable for column in offered})}"
    return missing_column(table, "wind" if layout.kind == "forecasts" else "wind or power", remedy)
