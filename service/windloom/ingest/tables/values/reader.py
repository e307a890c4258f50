"""Read the values of a block in m/s, degrees, MW and MWh."""

from functools import cache

import numpy as np

from windloom.core.arrays import Floats, Mask
from windloom.core.data.measurements import POWER_QUANTITIES
from windloom.core.data.wind import MAX_FORECAST_SPEED
from windloom.ingest.intervals import ENERGY
from windloom.ingest.options import ReadOptions
from windloom.ingest.tables.columns.layout import Layout
from windloom.ingest.tables.formats.table import Block, Cells, Table, as_text, quoted, rows_where
from windloom.ingest.tables.values.columns import ValueColumn
from windloom.ingest.tables.values.numbers import Numbers
from windloom.ingest.tables.values.stated_units import (
    given_unit,
    measure_of,
    settled_unit,
    stated_unit,
    unit_in_cell,
)
from windloom.ingest.units import Unit, examples

_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_DIRECTIONS = {point: 22.5 * step for step, point in enumerate(_POINTS.split())}
_DIRECTIONS |= dict.fromkeys(("vrb", "var", "variable", "calm"), np.nan)
_FLAGS = dict.fromkeys(
    ("true", "t", "yes", "y", "on", "x", "ja", "j", "wahr", "oui", "vrai", "si", "sí"), 1.0
)
_FLAGS |= dict.fromkeys(("false", "f", "no", "n", "off", "nein", "nee", "falsch", "non", "faux"), 0.0)
_WORDS = {"direction": _DIRECTIONS, "speed": {"calm": 0.0}, "u": {"calm": 0.0}, "v": {"calm": 0.0}}
_RANGES = {"speed": (0, MAX_FORECAST_SPEED), "direction": (0, 360)}


class ValueReader:
    def __init__(
        self, table: Table, layout: Layout, options: ReadOptions, columns: list[ValueColumn]
    ) -> None:
        self.table, self.layout, self.options = table, layout, options
        self.numbers = Numbers(options)
        self.row_units: dict[str, set[Unit | None]] = {}
        self.factors: dict[str, float] = {}  # from the unit of each quantity to ours
        self._unit = cache(self._column_unit)
        # Beside several columns of values, a column of units is of the speed, or else of the power.
        has_wind = any(column.quantity in ("u", "v", "speed") for column in columns)
        self.unit_column_of = ("u", "v", "speed") if has_wind else ("power_mw",)

    def rows_of(self, block: Block, column: ValueColumn) -> Mask:
        """The rows that hold a variable."""
        codes, texts = block[self.layout.keys["variable"]].distinct
        rows: Mask = (texts == column.variable).to_numpy()[codes]
        return rows

    def read(self, block: Block, column: ValueColumn) -> dict[str, Floats]:
        """float32 by quantity, NaN where missing. Only forecasts are checked: observations are screened."""
        if column.variable is None:
            return self._read(block, column)
        rows = self.rows_of(block, column)
        read = self._read(rows_where(block, rows), column) if rows.any() else {}
        values = {quantity: np.full(len(rows), np.nan, np.float32) for quantity in read}
        for quantity, own in read.items():
            values[quantity][rows] = own
        return values

    def _read(self, block: Block, column: ValueColumn) -> dict[str, Floats]:
        cells, quantity = block[column.index], column.quantity
        is_energy: Mask | bool
        if quantity == "curtailed":
            return {quantity: self._flags(block, column)}
        if "unit" in self.layout.keys and (column.variable is not None or quantity in self.unit_column_of):
            values, is_energy = self._in_row_units(block, column)
        else:
            unit = self._unit(column)
            values, is_energy = self._numbers(cells, column, unit), unit.dimension == "energy"
            self.factors[quantity] = unit.factor or 1
            values = values if unit.factor in (1, None) else values * unit.factor
        with np.errstate(over="ignore"):
            values = values.astype(np.float32)
        if self.layout.kind == "forecasts":
            _refuse_impossible(cells, values, quantity)
        else:
            values[np.isinf(values)] = np.nan  # a logger's mark for a sensor out of range
        if not np.any(is_energy):
            return {quantity: values}
        if quantity != "power_mw":
            problem = f"column {quoted(column.title)} is an energy, but the available capacity is a power."
            raise self.table.error(f"{problem} To leave it out, use --columns available_mw=-.")
        return {ENERGY: np.where(is_energy, values, np.nan), quantity: np.where(is_energy, np.nan, values)}

    def _numbers(self, cells: Cells, column: ValueColumn, unit: Unit | None) -> Floats:
        words = _WORDS.get(column.quantity, {})
        if column.quantity == "direction" and unit and unit.factor:
            words = {word: degrees / unit.factor for word, degrees in words.items()}
        if column.quantity in POWER_QUANTITIES and not (unit and (unit.factor or 0) >= 1):
            self.numbers.watch_for_thousands(cells)
        values = self.numbers.read(cells, unit, words)
        marks = [*self.table.missing.get(None, ()), *self.table.missing.get(column.index, ())]
        return np.where(np.isin(values, marks), np.nan, values) if marks else values

    def _flags(self, block: Block, column: ValueColumn) -> Floats:
        """1 or 0. A column of curtailed power or energy says so by any amount above zero."""
        cells = block[column.index]
        if not cells.values.dtype.is_numeric():
            cells = Cells(cells.table, cells.title, as_text(cells.values), cells.rows)
        values = self.numbers.read(cells, None, _FLAGS, "is not true, false, yes, no, 1 or 0")
        stated = stated_unit(self.table, column)
        if not (stated and stated.factor):
            problem = "is not true, false, yes, no, 1 or 0. To leave it out, use --columns curtailed=-."
            cells.refuse(~np.isin(values, (0, 1)) & ~np.isnan(values), problem)
        return np.where(np.isnan(values), np.nan, values != 0).astype(np.float32)

    def _in_row_units(self, block: Block, column: ValueColumn) -> tuple[Floats, Mask]:
        measure = measure_of(column.quantity)
        given, stated = given_unit(self.options, measure), stated_unit(self.table, column)
        seen = self.row_units.setdefault(measure.noun, set())

        def unit_of(text: str) -> Unit:
            unit = unit_in_cell(text, measure)
            if unit and not unit.factor:
                raise ValueError(
                    f"is not a unit such as {examples(measure.dimensions)}. "
                    f"To ignore the column, use --columns unit=- and {measure.flag}."
                )
            if unit and (other := {given, stated} - {None, unit}):
                raise ValueError(f"contradicts the unit {other.pop()} of {measure.flag} or of the header.")
            seen.add(unit or given or stated)
            if None in seen and seen - {None, measure.usual}:
                raise ValueError(
                    f"is among rows of which some name a unit and some do not. See {measure.flag}."
                )
            if unit:
                self.table.note(f"{measure.noun} are in {unit}.")
            return unit or self._unit(column)

        plain_unit = measure.usual if column.quantity == "direction" else None
        values = self._numbers(block[column.index], column, plain_unit).copy()
        is_energy = np.zeros(len(values), bool)
        if (known := ~np.isnan(values)).any():
            codes, units = block[self.layout.keys["unit"]].where(known).convert(unit_of)
            values[known] *= np.array([unit.factor for unit in units])[codes]
            is_energy[known] = np.array([unit.dimension == "energy" for unit in units])[codes]
        return values, is_energy

    def _column_unit(self, column: ValueColumn) -> Unit:
        measure, unit = measure_of(column.quantity), settled_unit(self.table, column, self.options)
        noun = "Available capacities" if column.quantity == "available_mw" else measure.noun
        if unit and (unit != measure.usual or column.quantity != "direction"):
            asked = unit != stated_unit(self.table, column)
            self.table.note(f"{noun} are in {unit}{f', as {measure.flag} says' * asked}.")
        elif unit is None and column.quantity == "direction":
            self.table.assumed.add("direction_unit")
        elif unit is None:
            if any(word in column.meaning.lower() for word in ("energ", "ertrag", "yield", "volume")):
                problem = f"column {quoted(column.title)} names no unit. Give it with --power-unit"
                raise self.table.error(f"{problem}, such as MWh or kWh.")
            if column.quantity in POWER_QUANTITIES:
                self.table.assumed.add("power_unit")
            elif column.title != column.quantity:  # our own names stand for m/s
                self.table.assumed.add("speed_unit")
            self.table.note(
                f"The file names no unit, so {noun.lower()} were read as {measure.usual}; "
                f"{measure.flag} names another."
            )
        return unit or measure.usual


def _refuse_impossible(cells: Cells, values: Floats, component: str) -> None:
    low, high = _RANGES.get(component, (-MAX_FORECAST_SPEED, MAX_FORECAST_SPEED))
    unit = "degrees" if component == "direction" else "m/s"
    if component != "direction" and np.fmax.reduce(values, initial=0) >= 99:
        marks = np.isin(values, np.array([99, 99.9, 99.99], np.float32))
        cells.refuse(marks, "is no wind in m/s. If it marks a missing value, add it with --missing.")
    cells.refuse(
        (values < low) | (values > high),
        f"is impossible: {component} must be from {low:g} to {high:g} {unit}. "
        "If it marks a missing value, add it with --missing.",
    )
