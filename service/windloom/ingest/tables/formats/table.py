"""What every table format is opened as: a header, and cells that arrive in blocks of rows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import polars as pl

from windloom.core.arrays import Integers, Mask
from windloom.errors import InputError, LimitError
from windloom.ingest.reading import Assumption
from windloom.wording import listing

T = TypeVar("T")

BLOCK_ROWS = 250_000
SAMPLE_ROWS = 100

# The cells of some columns, by column index, and the number that each of their rows has in the file.
RawBlock = tuple[dict[int, pl.Series], Integers]


def quoted(text: object) -> str:
    """A user's text, made short and harmless for a message."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Iterable[object], most: int = 8) -> str:
    return listing(map(quoted, texts), most)


def as_text(values: pl.Series) -> pl.Series:
    """Typed cells as a text file would spell them, with "" for an empty one."""
    if isinstance(values.dtype, pl.Datetime) and values.dtype.time_zone:
        values = values.dt.convert_time_zone("UTC").dt.replace_time_zone(None).cast(pl.String) + "Z"
    elif isinstance(values.dtype, pl.Duration):
        values = values.dt.total_seconds().cast(pl.String) + "s"
    elif values.dtype.is_float():
        values = values.cast(pl.String).str.strip_suffix(".0")
    return values.cast(pl.String).fill_null("")


@dataclass(eq=False)
class Table:
    name: str
    format: str
    header: list[str]
    read: Callable[[Sequence[int]], Iterator[RawBlock]]
    row_word: str = "line"
    preamble: list[str] = field(default_factory=list)  # the lines above the header
    units: dict[int, str] = field(default_factory=dict)  # from a row of units, by column
    meanings: dict[int, str] = field(default_factory=dict)  # plain names for a provider's columns
    legend: dict[int, str] = field(default_factory=dict)  # what the preamble says of a column
    missing: dict[int | None, list[float]] = field(default_factory=dict)  # marks of a column, or of all
    samples: dict[int, list[str]] = field(default_factory=dict)
    unclear_marks: str = ","  # a pattern for the numbers whose mark could separate thousands
    stamps_start: bool = False  # its times mark the start of each interval
    stamps_middle: bool = False
    stamps_end: bool = False  # it says so, where others are taken to
    interval_minutes: int | None = None
    assumed: set[Assumption] = field(default_factory=set)
    station: str | None = None  # as stated outside the rows
    zone: str | None = None
    height: float | None = None
    near_ground: bool = False  # a weather station's wind, whose exact height is not stated
    guessed_encoding: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def blocks(self, columns: Iterable[int]) -> Iterator["Block"]:
        """One pass over the rows. The next block is parsed while the caller works on this one."""
        raw = self.read(sorted(set(columns)))
        parser = ThreadPoolExecutor(1)
        try:
            block = next(raw, None)
            while block:
                following = parser.submit(next, raw, None)
                cells, rows = block
                if len(rows):
                    yield {at: Cells(self, self.header[at], values, rows) for at, values in cells.items()}
                block = following.result()
        finally:
            parser.shutdown(wait=False)  # after a refusal this may run inside the garbage collector

    def sample(self, column: int) -> list[str]:
        """The filled cells among a column's first rows."""
        if column not in self.samples:
            try:
                first = as_text(next(self.read([column]))[0][column].head(SAMPLE_ROWS))
                self.samples[column] = first.str.strip_chars().to_list()
            except (InputError, StopIteration):  # reading the column for good will say what is wrong
                self.samples[column] = []
        return [cell for cell in self.samples[column] if cell]

    def derive(self, title: str, source: int, change: Callable[[pl.Expr], pl.Expr]) -> int:
        """Add a column that `change` makes of another's text, and return its index."""
        read, column = self.read, len(self.header)

        def with_copy(columns: Sequence[int]) -> Iterator[RawBlock]:
            for cells, rows in read(sorted({source if at == column else at for at in columns})):
                yield {at: cells[source if at == column else at] for at in columns}, rows

        self.header, self.read = [*self.header, title], with_copy
        self.rewrite(column, change)
        return column

    def rewrite(self, column: int, change: Callable[[pl.Expr], pl.Expr]) -> None:
        """From now on, pass the trimmed text of a column through `change`."""
        read = self.read

        def rewritten(columns: Sequence[int]) -> Iterator[RawBlock]:
            for cells, rows in read(columns):
                if column in cells:
                    text = as_text(cells[column]).str.strip_chars().to_frame("text")
                    cells[column] = text.select(change(pl.col("text"))).to_series()
                yield cells, rows

        self.read = rewritten

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def error(self, problem: str, kind: type[InputError] = InputError) -> InputError:
        return kind(f"{self.name}: {problem}")


@dataclass(eq=False)
class Cells:
    """One column of one block."""

    table: Table
    title: str
    values: pl.Series
    rows: Integers

    def where(self, keep: Mask) -> "Cells":
        return Cells(self.table, self.title, self.values.filter(keep), self.rows[keep])

    def error(self, at: int, problem: str, kind: type[InputError] = InputError) -> InputError:
        """`problem` continues a sentence that starts with the value of row `at`."""
        text = as_text(self.values.slice(int(at), 1))[0].strip()
        place = f"{self.table.name}, {self.table.row_word} {self.rows[at]}, column {quoted(self.title)}"
        return kind(f"{place}: {quoted(text) if text else 'an empty cell'} {problem}")

    def refuse(self, bad: Mask, problem: str) -> None:
        """Raise for the first row that is `bad`, if there is one."""
        if bad.any():
            raise self.error(int(bad.argmax()), problem)

    @cached_property
    def distinct(self) -> tuple[Integers, pl.Series]:
        """The distinct texts, trimmed and in order of appearance, and each row's index into them."""
        values = self.values
        if values.dtype.is_integer() or values.dtype.is_temporal():
            texts = values.unique(maintain_order=True)
            codes = values.to_physical().replace_strict(texts.to_physical(), pl.Series(range(len(texts))))
        else:
            values = as_text(values)
            texts = values.unique(maintain_order=True)
            codes = values.cast(pl.Enum(texts)).to_physical()
        return codes.to_numpy().astype(np.intp), as_text(texts).str.strip_chars()

    def convert(self, parse: Callable[[str], T], part: pl.Series | None = None) -> tuple[Integers, list[T]]:
        """Parse each distinct text, or each distinct `part` of the texts, once.

        The message of a ValueError from `parse` is the `problem` of `error`.
        """
        codes, texts = (self if part is None else replace(self, values=part)).distinct
        results: list[T] = []
        try:
            for text in texts.to_list():
                results.append(parse(text))
        except ValueError as problem:
            kind = LimitError if isinstance(problem, LimitError) else InputError
            raise self.error(int((codes == len(results)).argmax()), str(problem), kind) from None
        return codes, results


Block = dict[int, Cells]


def rows_where(block: Block, keep: Mask) -> Block:
    return block if keep.all() else {at: cells.where(keep) for at, cells in block.items()}
