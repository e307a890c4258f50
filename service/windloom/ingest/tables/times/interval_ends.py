"""The end of a row's interval, where its stamp alone does not give it."""

import re

import numpy as np

from windloom.core.arrays import Integers
from windloom.ingest.tables.formats.table import Cells, Table, quoted
from windloom.ingest.tables.times.dates import parse_clock
from windloom.times import DAY, HOUR, MINUTE

_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?: ?[ap]\.?m\b)?", re.IGNORECASE)
_MINUTES_A_DAY = DAY // MINUTE


def clock_seconds(text: str) -> int:
    """The time of day in a cell. A date alone is midnight."""
    found = _CLOCK.search(text)
    if not found and not re.search("[0-9]{4}", text):
        raise ValueError("is not a time of day.")
    return parse_clock(found[0])[0] if found else 0


def lengths_between(starts: Cells, ends: Cells) -> Integers:
    """Seconds from each start to its end, by the clock alone, for intervals of up to an hour.

    Midnight and a clock change move the end by whole hours, so 23:45 to 00:00, 02:45 to 02:00 and
    01:45 to 03:00 are all 15 minutes. So is 00:00 to 00:14 or 00:14:59, which names the last moment inside.
    """
    first, last = (
        np.array(clocks)[codes] for codes, clocks in (c.convert(clock_seconds) for c in (starts, ends))
    )
    apart = (last - first) % DAY
    ends.refuse((apart > 2 * HOUR) & (apart < DAY - HOUR), "is more than an hour after its start.")
    lengths = (apart - 1) % HOUR + 1
    lengths += lengths % MINUTE == MINUTE - 1
    lengths += MINUTE * (lengths % (5 * MINUTE) == 4 * MINUTE) * (lengths > 5 * MINUTE)
    return np.asarray(lengths)


def period_number(text: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,3}(\.0)?", text):
        raise ValueError("is not the number of a period of the day, counted from 1.")
    return int(float(text))


def period_minutes(table: Table, at: int, date: int, given: int | None) -> int:
    """From the number of periods in a day, which has 23 to 25 hours."""
    most, days = 0, set[str]()
    for block in table.blocks([at, date]):
        codes, texts = block[date].distinct
        is_day = texts.str.contains("[0-9]")  # a closing row of totals has none
        days.update(texts.filter(is_day))
        most = max([most, *block[at].where(is_day.to_numpy()[codes]).convert(_period_or_zero)[1]])
    # The first half of a day of half hours would pass for a day of hours.
    usual = (30,) if "settlement" in table.header[at].lower() and most <= 50 else (60, 30, 15, 10, 5)
    fitting = [n for n in usual if most * n - _MINUTES_A_DAY in (-60, 0, 60)]
    title = quoted(table.header[at])
    if not (minutes := given or next(iter(fitting), None)):
        raise table.error(f"{title} ends at {most}, which is no whole day. Give --interval-minutes.")
    if most * minutes > _MINUTES_A_DAY + 60:
        raise table.error(f"{title} reaches {most}, but a day has fewer periods of {minutes} minutes.")
    if not given and len(days) == 1 and minutes > 15 and len(usual) > 1:
        table.warnings.append(
            f"The {most} periods were taken for a whole day. If they are less, give --interval-minutes."
        )
    table.note(f"{title} counts periods of {minutes} minutes from midnight.")
    return minutes


def _period_or_zero(text: str) -> int:
    try:
        return period_number(text)
    except ValueError:  # a closing line, or a fault that the reading of the rows reports
        return 0
