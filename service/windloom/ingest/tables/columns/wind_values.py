"""Read the wind of a block in m/s and degrees."""

import numpy as np

from windloom.core.arrays import Floats, Mask
from windloom.core.data.wind import MAX_FORECAST_SPEED
from windloom.ingest.options import ReadOptions
from windloom.ingest.tables.columns.layout import Layout
from windloom.ingest.tables.columns.numbers import Numbers
from windloom.ingest.tables.columns.wind_columns import WindColumn
from windloom.ingest.tables.columns.wind_names import wind_name
from windloom.ingest.tables.formats.table import Block, Cells, Table, quoted, rows_where
from windloom.ingest.tables.providers.exports import stated_facts
from windloom.ingest.tables.units import METRES_PER_SECOND, plain, take_unit, unit_of

_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_DIRECTIONS = {point: 22.5 * step for step, point in enumerate(_POINTS.split())}
_DIRECTIONS |= dict.fromkeys(("vrb", "var", "variable", "calm"), np.nan)
_RANGES = {"speed": (0, MAX_FORECAST_SPEED), "direction": (0, 360)}


class WindValues:
    def __init__(self, table: Table, layout: Layout, options: ReadOptions) -> None:
        self.table, self.layout, self.options = table, layout, options
        self.numbers = Numbers(options)
        self.row_units: set[str | None] = set()
        self.units: dict[WindColumn, str] = {}

    def rows_of(self, block: Block, column: WindColumn) -> Mask:
        """The rows that hold a variable."""
        codes, texts = block[self.layout.keys["variable"]].distinct
        rows: Mask = (texts == column.variable).to_numpy()[codes]
        return rows

    def read(self, block: Block, column: WindColumn) -> Floats:
        """float32, NaN where missing. Only forecasts are checked: observations have quality control."""
        if column.variable is None:
            return self._read(block, column)
        rows = self.rows_of(block, column)
        values = np.full(len(rows), np.nan, np.float32)
        if rows.any():
            values[rows] = self._read(rows_where(block, rows), column)
        return values

    def _read(self, block: Block, column: WindColumn) -> Floats:
        cells = block[column.index]
        if column.component == "direction":
            if "rad" in (column.unit or "").replace("grad", ""):
                raise self.table.error(f"column {quoted(column.title)} is in radians, not in degrees.")
            values = self.numbers.read(cells, "°", _DIRECTIONS)
        elif "unit" in self.layout.keys:
            values = self._in_row_units(block, column)
        else:
            unit = self.units.get(column) or self.units.setdefault(column, self._unit(column))
            values = self.numbers.read(cells, unit, {"calm": 0.0})
            values = values if unit == "m/s" else values * METRES_PER_SECOND[unit]
        with np.errstate(over="ignore"):
            values = values.astype(np.float32)
        if self.layout.kind == "forecasts":
            _refuse_impossible(cells, values, column.component)
        else:
            values[np.isinf(values)] = np.nan  # a logger's mark for a sensor out of range
        return values

    def _in_row_units(self, block: Block, column: WindColumn) -> Floats:
        def factor(text: str) -> float:
            unit = unit_of(text)
            if unit and unit not in METRES_PER_SECOND:
                raise ValueError("is not m/s, km/h, kn or mph. To ignore the column, use --columns unit=-.")
            if unit and (other := {self.options.unit, column.unit} - {None, unit}):
                raise ValueError(f"contradicts the unit {other.pop()} of --unit or of the header.")
            self.row_units.add(unit or self.options.unit or column.unit)
            if None in self.row_units and self.row_units - {None, "m/s"}:
                raise ValueError("is among rows of which some name a unit and some do not. See --unit.")
            if unit:
                self.table.note(f"Speeds are in {unit}.")
            return METRES_PER_SECOND[unit or self._unit(column)]

        values = self.numbers.read(block[column.index]).copy()
        if (known := ~np.isnan(values)).any():
            codes, factors = block[self.layout.keys["unit"]].where(known).convert(factor)
            values[known] *= np.array(factors)[codes]
        return values

    def _unit(self, column: WindColumn) -> str:
        given, stated = self.options.unit, column.unit or self._unit_elsewhere(column)
        place = f"column {quoted(column.title)} is in {quoted(stated)}"
        if stated in METRES_PER_SECOND:
            if given not in (None, stated):
                raise self.table.error(f"{place}, which contradicts --unit {given}.")
            self.table.note(f"Speeds are in {stated}.")
            return stated
        if stated and (not given or take_unit(stated)[0]):
            remedy = "" if take_unit(stated)[0] else " If it means one of them, say which with --unit."
            raise self.table.error(f"{place}, which is not one of m/s, km/h, kn and mph.{remedy}")
        if given:
            self.table.note(f"Speeds are in {given}, as --unit says.")
        else:
            self.table.note("The file names no unit, so speeds were read as m/s; --unit names another.")
        return given or "m/s"

    def _unit_elsewhere(self, column: WindColumn) -> str | None:
        """From a line like `Unit: kn`. A mere mention of a unit, in a title or another column, is a doubt."""
        facts = stated_facts(self.table.preamble)
        for key in ("windspeedunit", "speedunit", "unit", "units"):
            if unit := take_unit(plain(facts.get(key, "")))[0]:
                return unit
        mentions = [(line, take_unit(plain(line[:1000]))[0]) for line in self.table.preamble]
        for title in (*self.table.header, *self.table.units.values()):
            if (unit := wind_name(title).unit) in METRES_PER_SECOND:
                mentions.append((title, unit))
        for text, unit in mentions:
            if unit not in (None, "m/s", "rpm", "rad") and not self.options.unit:
                raise self.table.error(
                    f"column {quoted(column.title)} names no unit, but {quoted(text)} mentions {unit}. "
                    "Say which applies with --unit."
                )
        return None


def _refuse_impossible(cells: Cells, values: Floats, component: str) -> None:
    low, high = _RANGES.get(component, (-MAX_FORECAST_SPEED, MAX_FORECAST_SPEED))
    unit = "degrees" if component == "direction" else "m/s"
    cells.refuse(
        (values < low) | (values > high),
        f"is impossible: {component} must be from {low:g} to {high:g} {unit}. "
        "If it marks a missing value, add it with --missing.",
    )
