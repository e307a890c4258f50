"""Read an opened table: understand its columns, go through its blocks, and assemble the result."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import numpy as np
import polars as pl

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.data.station import Station
from windloom.errors import LimitError
from windloom.ingest import limits
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import HeightError, Kind, Reading
from windloom.ingest.tables.columns.keys import Keys
from windloom.ingest.tables.columns.layout import find_layout
from windloom.ingest.tables.ensembles import assemble_runs
from windloom.ingest.tables.formats.data_rows import data_blocks
from windloom.ingest.tables.formats.day_rows import unpivoted
from windloom.ingest.tables.formats.table import Block, Table, rows_where
from windloom.ingest.tables.parts import Part
from windloom.ingest.tables.plausibility import check_wind, drop_missing_marks
from windloom.ingest.tables.providers.exports import recognise_provider
from windloom.ingest.tables.series import assemble_series
from windloom.ingest.tables.summary import describe
from windloom.ingest.tables.values.columns import ValueColumn
from windloom.ingest.tables.values.heights import Heights, columns_at, metres_per_unit, offered_heights
from windloom.ingest.tables.values.reader import ValueReader
from windloom.ingest.tables.values.selection import select_columns

# In an array of heights.
_UNSTATED, _SKIPPED = -1.0, -2.0


def read_table(table: Table, kind: Kind | None, options: ReadOptions, stations: Sequence[Station]) -> Reading:
    table = table if kind == "forecasts" else unpivoted(table)
    recognise_provider(table)
    return _TableReader(table, kind, options, stations).read()


class _TableReader:
    def __init__(
        self, table: Table, kind: Kind | None, options: ReadOptions, known: Sequence[Station]
    ) -> None:
        self.table, self.options = table, options
        self.layout = layout = find_layout(table, kind, options)
        self.wind, self.meter = select_columns(table, layout, options, known)
        self.keys = Keys(table, layout, options, known)
        self.values = ValueReader(table, layout, options, self.wind)
        self.heights = Heights(table, options, known)
        self.height_of: list[float | None] = []  # by the number of the series
        self.columns_at = cache(lambda height: columns_at(table, self.wind, height) + self.meter)
        self.used: dict[ValueColumn, None] = {}
        self.column_heights, self.only_vanes = offered_heights(self.wind)
        # Where the names of the columns state heights, a column of heights is something else.
        self.by_rows = "height" in layout.keys and self.column_heights == {None}
        self.row_heights = self._survey_heights() if self.by_rows else {}

    def read(self) -> Reading:
        parts, count = [], 0
        for block in self._blocks(self.wind + self.meter):
            for part in self._parts(block):
                parts.append(part)
                count += len(part.rows)
            if count > limits.MAX_VALUES:
                problem = f"it has more than the limit of {limits.MAX_VALUES:,} values. Split it."
                raise self.table.error(problem, LimitError)
        if not parts and _SKIPPED in self.height_of:
            raise self.table.error(
                f"it has no wind where --heights asks for {self.options.height:g} m.", HeightError
            )
        if not parts:
            raise self.table.error("it has a header but no rows of values.")
        self.values.numbers.finish()
        reading = Reading(self.layout.kind, warnings=self.table.warnings, assumed=self.table.assumed)
        if reading.kind == "forecasts":
            reading.runs = assemble_runs(self.keys, parts, self.height_of)
        else:
            reading.observations = assemble_series(self.keys, parts)
            heights = zip(self.keys.stations.labels, self.height_of, strict=False)
            reading.speed_heights = {id: height for id, height in heights if height and not self.only_vanes}
        reading.notes = describe(self.table, self.layout, self.options, list(self.used), self.height_of)
        drop_missing_marks(reading, self.values.factors)
        check_wind(reading, self.table.name)
        return reading

    def _blocks(self, columns: list[ValueColumn]) -> Iterator[Block]:
        """Without the rows of other variables."""
        indices = [*self.layout.keys.values(), *(column.index for column in columns)]
        for block in data_blocks(self.table, self.layout, indices):
            yield block if columns[0].variable is None else rows_where(block, self._rows_of(block, columns))

    def _rows_of(self, block: Block, columns: Iterable[ValueColumn]) -> Mask:
        distinct = {column.variable: column for column in columns}.values()
        rows: Mask = np.logical_or.reduce([self.values.rows_of(block, column) for column in distinct])
        return rows

    def _survey_heights(self) -> dict[int, set[float | None]]:
        """The heights of each series' rows."""
        offered: dict[int, set[float | None]] = {}
        for block in self._blocks(self.wind):
            pairs = pl.DataFrame({"series": self.keys.read_series(block), "m": self._row_heights(block)})
            for series, height in pairs.unique().iter_rows():
                offered.setdefault(series, set()).add(None if height == _UNSTATED else height)
        return offered

    def _row_heights(self, block: Block) -> Floats:
        cells = block[self.layout.keys["height"]]
        heights = np.round(self.values.numbers.read(cells, "m") * metres_per_unit(cells), 1)
        problem = "is not a height above ground in metres. To ignore the column, use --columns height=-."
        cells.refuse((heights <= 0) | (heights > 1000), problem)
        return np.nan_to_num(heights, nan=_UNSTATED)

    def _parts(self, block: Block) -> Iterator[Part]:
        if self.meter and self.meter[0].station is not None:
            yield from self._parts_by_station(block)
            return
        series = self.keys.read_series(block)
        self._choose_heights()
        chosen = np.array([height or _UNSTATED for height in self.height_of])
        if self.by_rows:
            keep = self._row_heights(block) == chosen[series]
            if self.meter and self.meter[0].variable is not None:
                keep |= self._rows_of(block, self.meter)
            if not keep.all():
                self.table.note("Skipped the rows at other heights.")
            yield from self._parts_at(rows_where(block, keep), series[keep], None)
            return
        for height in dict.fromkeys(height for height in self.height_of if height != _SKIPPED):
            keep = (chosen == (height or _UNSTATED))[series]
            yield from self._parts_at(rows_where(block, keep), series[keep], height)

    def _choose_heights(self) -> None:
        """For the series that have turned up since the last block."""
        ids = self.keys.stations.labels
        stated = any(map(any, [self.column_heights, *self.row_heights.values()]))
        for station, _ in self.keys.series.labels[len(self.height_of) :]:
            offered = self.row_heights.get(len(self.height_of), self.column_heights) or {None}
            if self.layout.kind == "forecasts" and self.heights.is_for_another_pass(offered, stated):
                self.height_of.append(_SKIPPED)
            else:
                self.height_of.append(self.heights.choose(ids[station], offered, self.only_vanes))

    def _parts_by_station(self, block: Block) -> Iterator[Part]:
        times = self.keys.read_times(block)
        self.used |= dict.fromkeys(self.meter)
        for column in self.meter:
            stations = self.keys.one_station(column.station or "", len(times))
            yield Part((stations, times), self.values.read(block, column), block[column.index].rows)

    def _parts_at(self, block: Block, series: Integers, height: float | None) -> Iterator[Part]:
        if not len(series):
            return
        columns = self.columns_at(height)
        self.used |= dict.fromkeys(columns)
        rows = block[columns[0].index].rows
        if self.layout.kind == "observations":
            keys: tuple[Integers, ...] = series, self.keys.read_times(block)
        else:
            keys = series, *self.keys.read_starts_and_leads(block)
        if "member" in self.layout.keys:
            keys = *keys, self.keys.read_members(block)
        members: dict[str | None, dict[str, Floats]] = {}
        for column in columns:
            members.setdefault(column.member, {}).update(self.values.read(block, column))
        for member, values in members.items():
            own = () if member is None else (np.broadcast_to(self.keys.members.of([member]), len(rows)),)
            yield Part((*keys, *own), values, rows)
