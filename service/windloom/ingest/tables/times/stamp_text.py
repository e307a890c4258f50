"""The text of a stamp: joined from several columns, or spelled as a number."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from windloom.core.arrays import Floats, Mask
from windloom.ingest.tables.formats.table import Block, Cells, as_text
from windloom.ingest.tables.times.dates import DATE_AND_REST
from windloom.times import DAY, MINUTE

# Excel counts days from 1899-12-30, and shows a time of day alone on one of these days.
_EXCEL_1970 = 25569
_EXCEL_DAY_ZERO = r"^(1899-12-3[01]|1904-01-01) "
_MIDNIGHT = r"[T ]00:00(:00(\.0+)?)?$"
_CLOCK_FIRST = r"^[0-9]{1,2}([:.][0-9]{2}){1,2}($|[^0-9.])"
# Digits like 2026030100 are a date and an hour. As seconds since 1970 they would lie in 2031 to 2036.
_CALENDAR_DIGITS = r"^((18|19|20)[0-9]{6}([0-9]{4}|[0-9]{6})?|(19[5-9]|20[0-9])[0-9]{7})([.,][0-9]+)?$"


def joined_stamp(block: Block, columns: Mapping[str, int]) -> Cells:
    """`columns` has some of: time, date, year, month, day, day_of_year, hour and minute."""
    parts = {role: block[at] for role, at in columns.items()}
    first = next(iter(parts.values()))
    if len(parts) == 1:
        return first
    frame = pl.DataFrame({role: as_text(cells.values).str.strip_chars() for role, cells in parts.items()})
    frame = frame.select(pl.all().str.replace(r"^([0-9]+)\.0$", "${1}"))
    if "date" in parts:
        day = pl.col("date").str.replace(_MIDNIGHT, "")
        counted = (day.cast(pl.Int32, strict=False) - _EXCEL_1970).cast(pl.Date).cast(pl.String)
        day = pl.when(day.str.contains("^[2-6][0-9]{4}$")).then(counted).otherwise(day)
    else:
        year = (
            pl.col("year").str.replace(r"^([0-6][0-9])$", "20${1}").str.replace(r"^([7-9][0-9])$", "19${1}")
        )
        if "day_of_year" in parts:
            ordinal = pl.concat_str(year, pl.col("day_of_year").str.zfill(3), separator="/")
            day = ordinal.str.to_date("%Y/%j", strict=False).cast(pl.String).fill_null("?")
        else:
            day = pl.concat_str(year, "month", "day", separator="-")
    stamp = day
    if role := next((role for role in ("time", "hour") if role in parts), None):
        clock = pl.col(role).str.replace(_EXCEL_DAY_ZERO, "").str.replace(r"^1900-01-01 00:", "24:")
        fractions = frame.select(clock.str.contains(r"^[0-9]{0,2}[.,][0-9]+$")).to_series().to_numpy()
        parts[role].refuse(fractions, "could be part of a day, hours or a clock time. Write it like 06:30.")
        parts[role].refuse((frame[role] == "").to_numpy(), "is not a time of day.")
        clock = clock.str.replace(r"^([0-9]{3})$", "0${1}")
        if "minute" in parts:
            clock = clock + ":" + pl.col("minute").str.zfill(2)
        whole = clock.str.contains(DATE_AND_REST) & ~clock.str.contains(_CLOCK_FIRST)
        stamp = pl.when(whole).then(clock).otherwise(day + " " + clock)
    title = " + ".join(cells.title for cells in parts.values())
    return Cells(first.table, title, frame.select(stamp).to_series(), first.rows)


def counted_stamps(cells: Cells, only_counts: bool) -> tuple[Floats, Mask]:
    """Seconds since 1970 for stamps that are a count, NaN for the others; and which are Excel's days.

    The size of a count since 1970 tells seconds from milli-, micro- and nanoseconds.
    """
    texts = cells.values
    numbers = texts.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).to_numpy(writable=True)
    if np.isnan(numbers).all():
        return numbers, np.zeros(len(numbers), bool)
    rounded = texts.str.contains(r"^[0-9.,]+[eE]").to_numpy() & (numbers < 1e15)
    cells.refuse(
        rounded, "is a time that a spreadsheet may have rounded. Save the column with all its digits."
    )
    if not only_counts:
        numbers[texts.str.contains(_CALENDAR_DIGITS).to_numpy()] = np.nan
    seconds = np.full(len(numbers), np.nan)
    for scale in (1, 1e3, 1e6, 1e9):
        fits = (numbers >= 3e8 * scale) & (numbers < 5e9 * scale)
        seconds[fits] = np.rint(numbers[fits] / scale)
    days = (numbers >= 20_000) & (numbers < 73_000)
    exact = (numbers[days] - _EXCEL_1970) * DAY
    minutes = np.rint(exact / MINUTE) * MINUTE  # days are often saved with too few decimals
    seconds[days] = np.where(np.abs(exact - minutes) < 5, minutes, np.rint(exact))
    return seconds, days
