"""Rows of values on their way into dense arrays, and what happens where two meet in one cell."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.errors import InputError
from windloom.ingest.tables.formats.table import Table


@dataclass(frozen=True, eq=False)
class Part:
    """Some rows of a file. `keys` is station and time, or series, start, lead and member, as numbers."""

    keys: tuple[Integers, ...]
    values: dict[str, Floats]
    rows: Integers


@dataclass(frozen=True)
class Filling:
    table: Table
    parts: list[Part]
    components: tuple[str, ...]
    locate: Callable[[Part], Integers]  # the cell of each row
    describe: Callable[[list[int]], str]  # a row's keys in words

    def fill(self, size: int, keep: str | None) -> Floats:
        """(cell, component), as precise as the parts. A missing value never replaces a known one."""
        precision = np.result_type(
            np.float32, *{each.dtype for part in self.parts for each in part.values.values()}
        )
        dense = np.full((size, len(self.components)), np.nan, precision)
        given = 0
        for _, at, _, cells, values in self._known(backwards=keep == "first"):
            dense[:, at][cells] = values  # of a repeated cell, NumPy keeps the last value
            given += len(values)
        repeats = given - (dense.size - int(np.count_nonzero(np.isnan(dense))))
        if repeats and keep is None:
            self._refuse_conflicts(dense)
        if repeats:
            outcome = f"the {keep} one counts" if keep else "they agree"
            self.table.note(f"{repeats:,} values repeat an earlier row's key; {outcome}.")
        if not given:
            raise self.table.error("it holds no values.")
        return dense

    def _known(self, backwards: bool = False) -> Iterator[tuple[Part, int, Integers, Integers, Floats]]:
        """For each part and component: the positions, cells and values of the rows that have one."""
        for part in self.parts[:: -1 if backwards else 1]:
            cells, everywhere = self.locate(part), np.arange(len(part.rows))
            for component, values in part.values.items():
                at, unknown = self.components.index(component), np.isnan(values)
                if backwards or unknown.any():
                    known = everywhere[~unknown][:: -1 if backwards else 1]
                    yield part, at, known, cells[known], values[known]
                else:
                    yield part, at, everywhere, cells, values

    def _refuse_conflicts(self, dense: Floats) -> None:
        for part, at, positions, cells, values in self._known():
            if (differs := dense[cells, at] != values).any():
                first = int(differs.argmax())
                cell, row = cells[first], positions[first]
                later = next(
                    other.rows[places[same.argmax()]]
                    for other, component, places, others, _ in self._known(backwards=True)
                    if component == at and (same := others == cell).any()
                )
                raise InputError(
                    f"{self.table.name}, {self.table.row_word}s {part.rows[row]} and {later}: two different "
                    f"values of {self.components[at]}, {values[first]:g} and {dense[cell, at]:g}, for "
                    f"{self.describe([int(key[row]) for key in part.keys])}. "
                    "Use --duplicates first or --duplicates last to keep one."
                )
