"""Numbers with either decimal mark, and the marks for a missing value."""

import re
import shlex
from collections.abc import Mapping

import numpy as np
import polars as pl

from windloom.core.arrays import Floats, Mask
from windloom.errors import InputError
from windloom.ingest.options import ReadOptions
from windloom.ingest.spelling import plain
from windloom.ingest.tables.formats.table import Cells, as_text
from windloom.ingest.units import ANY, POWER_OR_ENERGY, Unit, take_unit

_MISSING_WORDS = {
    *(
        "",
        "nan",
        "-nan",
        "na",
        "n/a",
        "n.a.",
        "<na>",
        "null",
        "none",
        "nil",
        "missing",
        "m",
        "mm",
        "\\n",
        "mq",
        "n/e",
    ),
    *("?", ".", "-", "--", "---", "/", "//", "///", "#n/a", "#nv", "#value!", "#div/0!", "#num!", "#ref!"),
}
_MISSING_NUMBERS = (
    *(-99, -99.9, -99.99, -99.999, -999, -999.9, -999.99, -999.999, -9999, -9999.9, -9999.99),
    *(-6999, -7999, -99999, -999999),
    *(9.999e20, 9.96921e36),  # the fill values of GRIB tools and of NetCDF
)

CURRENCY = "¤"  # as a unit, any

_MARKS = {"point": ".", "comma": ","}
_DASHES = str.maketrans("\u2212\u2013\u2014", "---")


class Numbers:
    """Reads the numbers of one file, which must keep to one decimal mark."""

    def __init__(self, options: ReadOptions, usual_marks: bool = True) -> None:
        self.given: str | None = options.decimal
        self.seen: set[str] = set()
        self.problem = ""
        self.proven = self.given is not None  # some number shows which mark is the decimal one
        self.doubt: InputError | None = None
        self.words = _MISSING_WORDS | {plain(mark) for mark in options.missing}
        extra = [float(mark.replace(",", ".")) for mark in options.missing if _is_number(mark)]
        with np.errstate(over="ignore"):
            self.marks = np.array([*(_MISSING_NUMBERS if usual_marks else [np.inf]), *extra], np.float32)

    def read(
        self, cells: Cells, unit: Unit | str | None = None, words: Mapping[str, float] = {}, problem: str = ""
    ) -> Floats:
        """float64, NaN where missing. A cell may repeat `unit`, or be one of `words`.

        `problem` says what any other text is not, where that is not "a number".
        """
        self.problem = problem
        if cells.values.dtype.is_numeric():
            return self._without_marks(cells.values.cast(pl.Float64).to_numpy())
        text = cells.values if cells.values.dtype == pl.String else as_text(cells.values)
        parsed = text.cast(pl.Float64, strict=False)
        if parsed.null_count() == text.null_count() and "comma" not in (self.given, *self.seen):
            values = self._without_marks(parsed.to_numpy())
            if not self.seen:
                self._meet("point", cells, _contains(text, ".") & ~np.isnan(values))
            return values
        return self._read_irregular(cells, text.str.strip_chars().fill_null(""), unit, words)

    def watch_for_thousands(self, cells: Cells) -> None:
        """For values that may run into thousands, where `1,250` is a number in two ways."""
        if self.proven or cells.values.dtype != pl.String:
            return
        text = cells.values.str.replace_all("[^0-9.,]", "")
        marked, grouped = text.str.contains("[0-9][.,]"), text.str.contains(r"^[1-9][0-9]{0,2}[.,][0-9]{3}$")
        self.proven = bool((marked & ~grouped).any())
        grouped &= text.str.contains(cells.table.unclear_marks)
        if grouped.any() and not self.doubt:
            problem = (
                "could have a decimal mark or one for thousands. Use --decimal point or --decimal comma."
            )
            self.doubt = cells.error(grouped.arg_max() or 0, problem)

    def finish(self) -> None:
        """Call after the last block."""
        if self.doubt and not self.proven:
            raise self.doubt

    def _read_irregular(
        self, cells: Cells, text: pl.Series, unit: Unit | str | None, words: Mapping[str, float]
    ) -> Floats:
        parsed = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        values = self._without_marks(parsed.to_numpy(writable=True))
        odd = parsed.is_null().to_numpy(writable=True)
        for name, mark in _MARKS.items():
            marked = _contains(text, mark) & ~np.isnan(values)
            if self.given in (None, name):
                self._meet(name, cells, marked)
            else:
                odd |= marked
        if odd.any():
            codes, spelled = cells.where(odd).convert(lambda text: self._spelled(text, unit, words))
            values[odd] = self._without_marks(np.array(spelled))[codes]
        return values

    def _meet(self, name: str, cells: Cells, marked: Mask) -> None:
        if marked.any():
            if self.seen - {name}:
                raise cells.error(int(marked.argmax()), _mixed(name))
            self.seen.add(name)
            if name == "comma":
                cells.table.note("Numbers have a decimal comma.")

    def _spelled(self, cell: str, unit: Unit | str | None, words: Mapping[str, float]) -> float:
        text = plain(cell).translate(_DASHES)
        if text in self.words:
            return np.nan
        if text in words:
            return words[text]
        if isinstance(unit, Unit):
            stated, bare = take_unit(text, ANY)
            if stated and stated.factor and stated != unit and _is_number(bare.strip()):
                flag = "--direction-unit" if stated.dimension == "direction" else "--unit"
                raise ValueError(
                    f"is not in {unit}. If the whole file is in {stated}, "
                    f"use {flag} {shlex.quote(stated.name)}."
                )
            text = bare if stated == unit else text
        elif unit == CURRENCY:
            text = re.sub(r"(?:[€$£]|eur|gbp|usd)(?:/mwh)?| ", "", text)
        elif unit:
            text = re.sub(r"\s*(°|deg|degrees)$" if unit == "°" else rf"\s*{unit}$", "", text)
        if unit == CURRENCY or (isinstance(unit, Unit) and unit.dimension in POWER_OR_ENERGY):
            text = re.sub(r"^\(([0-9.,]+)\)$|^([0-9.,]+)-$", r"-\1\2", text.strip())  # as accounts write them
        return self._number(text.strip().removeprefix("'"))

    def _number(self, text: str) -> float:
        found = [name for name, mark in _MARKS.items() if mark in text]
        name = self.given or ("comma" if text.rfind(",") > text.rfind(".") else "point")
        grouping = "[ '" + ("," if name == "point" else ".") + "]"
        if re.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}({grouping}[0-9]{{3}})+(\{_MARKS[name]}[0-9]*)?", text):
            text = re.sub(grouping, "", text)
        elif found and found != [name]:
            text = ""
        if not _is_number(text):
            with_mark = f" with a decimal {self.given}" if self.given else ""
            problem = self.problem or f"is not a number{with_mark}"
            raise ValueError(f"{problem}. If it marks a missing value, add it with --missing.")
        if name in found:
            if self.seen - {name}:
                raise ValueError(_mixed(name))
            self.seen.add(name)
        return float(text.replace(",", "."))

    def _without_marks(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            narrow = values.astype(np.float32)
        suspect = np.abs(narrow) >= np.abs(self.marks).min()
        if not suspect.any():
            return values
        return np.where(np.isin(narrow, self.marks), np.nan, values)


def _is_number(text: str) -> bool:
    return (
        bool(re.fullmatch(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?", text[:400]))
        and len(text) <= 400
    )


def _contains(text: pl.Series, mark: str) -> Mask:
    return text.str.contains(mark, literal=True).fill_null(False).to_numpy()


def _mixed(name: str) -> str:
    other = "comma" if name == "point" else "point"
    return (
        f"has a {name}, but other numbers have a decimal {other}. "
        f"If it separates thousands, use --decimal {other}."
    )
