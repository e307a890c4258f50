"""Tell the columns of time by their values, where their names do not or could mislead."""

import re
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from windloom.ingest.spelling import plain, squashed
from windloom.ingest.tables.columns.key_names import KeyName, key_name, zone_in
from windloom.ingest.tables.formats.table import Table
from windloom.ingest.tables.times.dates import parse_clock
from windloom.times import DAY, HOUR, MINUTE

Guesses = dict[str, dict[int, KeyName]]

# Short names mean these only in this order: MM is a month after a year, and a minute after an hour.
_CALENDAR = {
    "year": "yy|yyyy|yr|year|jahr|jjjj|aaaa|an|ann[ée]e|a[ñn]o|vuosi|år",
    "month": "m|mm|mo|mon|month|monat|mois|mes|kk|månad",
    "day": "d|dd|dy|da|day|tag|tt|jj|jour|d[ií]a|pv|dag",
    "hour": "h|hh|hh24|hr|hour|stunde|heure",
    "minute": "m|mm|mi|mn|min|minute",
}
_DATE = (
    r"(?:[a-z]{3,9},? )?(?:[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}"
    r"|[0-9]{1,2}[-. ]*[a-zä]{3,9}[-. ]*[0-9]{2,4}"
    r"|[a-z]{3,9} [0-9]{1,2},? [0-9]{4}|(?:19|20)[0-9]{2}(?:0[1-9]|1[0-2])[0-3][0-9](?:[0-2][0-9]){0,1})"
)
_CLOCK = r"[0-9]{1,2}:[0-9]{2}"
_COUNT = r"[0-9]{5}(?:[.,][0-9]+)?|[0-9]{9,19}(?:[.,][0-9]+)?"
_START = re.compile(r"\b(start|begin(ning|n)?|from|von|ab|anfang|d[ée]but|inicio|desde|fra|från)\b")
_END = re.compile(r"\b(end(ing|e)?|to|bis|until|fin|hasta|till?|slutt?)\b")
_HOUR_RANGE = r"^([0-9]{1,2})\s*[-\u2013]\s*[0-9]{1,2}$"
# Where a range such as `14.03.2026 18:00 - 14.03.2026 19:00 (CET)` divides. The syntax is that of Polars too.
_RANGE = (
    r"^(.*[0-9]:[0-9]{2}(?:Z|\+[0-9:]{4,5}| \([A-Z]+\))?)(?: ?[-\u2013] ?| to |/)"
    r"((?:[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}[T ])?[0-9]{1,2}:[0-9]{2}[^ ]*)( \(?[A-Z/]+\)?)?$"
)


def name_calendar_columns(table: Table) -> None:
    names = [squashed(title) for title in table.header]
    for first in (at for at, name in enumerate(names) if re.fullmatch(_CALENDAR["year"], name)):
        roles = []
        for name, (role, pattern) in zip(names[first:], _CALENDAR.items(), strict=False):
            if not re.fullmatch(pattern, name):
                break
            roles.append(role)
        if len(roles) >= 3:
            table.meanings |= {first + step: role for step, role in enumerate(roles)}


def is_count(table: Table, at: int) -> bool:
    """Whether a column has seconds or days since some epoch, in place of readable dates."""
    return _all(table, at, re.compile(_COUNT).fullmatch) and not _has_dates(table, at)


def drop_false_times(table: Table, guessed: Guesses) -> None:
    """`T` is as often a temperature, and `dt` a step."""
    looks_right = re.compile(f"{_DATE}|{_CLOCK}|(?:{_COUNT})$").match
    for at in list(guessed.get("time", {})):
        if len(squashed(table.header[at])) < 3 and table.sample(at) and not _all(table, at, looks_right):
            del guessed["time"][at]
    if not guessed.get("time"):
        guessed.pop("time", None)


def drop_interval_starts(table: Table, guessed: Guesses) -> None:
    """For a table whose times come from other columns."""
    times = {at: name for at, name in guessed.pop("time", {}).items() if not _says(table, at, _START)}
    guessed |= {"time": times} if times else {}


def settle_observation_time(
    table: Table, guessed: Guesses, free: list[int], given: dict[str, int]
) -> list[int]:
    """Leave the best column under `time`, and return the others, which must agree with it."""
    if given.keys() & {"time", "hour", "year", "period"}:
        return []
    _promote_hours(table, guessed)
    _drop_false_periods(table, guessed)
    if "hour" in guessed and {"date", "year"} & guessed.keys():
        drop_interval_starts(table, guessed)
    times, has_date = guessed.pop("time", {}), bool({"date", "year"} & {*guessed, *given})
    dates = guessed.get("date", {})
    if times and _has_stamps(table, times):
        dates = {at: name for at, name in dates.items() if not name.rank}
    if not times and not (has_date and ("hour" in guessed or "date" in given or _has_stamps(table, dates))):
        times = {
            at: KeyName("time", 3, zone_in(table.header[at]))
            for at in free
            if (_has_stamps(table, [at]) if not has_date else _all(table, at, re.compile(_CLOCK).match))
        }
        if len(times) > 2 or (has_date and any(len(set(table.sample(at))) < 2 for at in times)):
            times = {
                at: name for at, name in times.items() if re.search("time|date|utc", plain(table.header[at]))
            }
    if len(times) > 1:
        times = {at: name for at, name in times.items() if table.sample(at)} or times

    def order(at: int) -> tuple[int, ...]:
        utc = (times[at].zone or "").upper() in ("UTC", "GMT")
        return (
            not has_date and _all(table, at, re.compile(_CLOCK).match),
            is_count(table, at),
            _says(table, at, _START),
            not _says(table, at, _END),
            not utc,
            times[at].rank,
        )

    ranked = sorted(times, key=order) if len(times) > 1 else list(times)
    if not ranked:
        return []
    best, *others = ranked
    guessed["time"] = {best: times[best]}
    if times[best].rank == 3:
        table.note(f"{table.header[best] or 'The first column'!r} was taken as the time, for its values.")
    if _says(table, best, _END):
        table.stamps_start = False
        start = next((at for at in others if _says(table, at, _START)), None)
        if start is not None and _are_short_intervals(table, start, best):
            # The start has the row's date and is on one side of a clock change. The end may be neither.
            guessed["time"], guessed["interval_end"] = {start: times[start]}, {best: times[best]}
        return []
    others = [at for at in others if not _says(table, at, _START)]
    return others + [at for at in dates if _has_stamps(table, [best])]


def read_interval_stamps(table: Table, at: int) -> None:
    """A name like `period_start` and cells like `18:00 - 19:00` both give the start of each interval."""
    table.stamps_end |= _says(table, at, _END)
    table.stamps_start = (table.stamps_start or _says(table, at, _START)) and not _says(table, at, _END)
    if _all(table, at, re.compile(_HOUR_RANGE).match):
        table.stamps_start, table.interval_minutes = True, 60
        table.rewrite(at, lambda text: text.str.replace(_HOUR_RANGE, "${1}:00"))
        return
    ranges = [re.match(_RANGE, text) for text in table.sample(at)]
    lengths = {_minutes_between(found[1], found[2]) for found in ranges if found}
    # In 18:00-05:00 the second part is an offset, which stays the same from row to row.
    varies = len({found[2] for found in ranges if found}) > 2 or all(
        " - " in text for text in table.sample(at)
    )
    if ranges and all(ranges) and None not in lengths - ({None} if varies else set()) and lengths != {None}:
        table.stamps_start, table.interval_minutes = True, min(filter(None, lengths))
        table.rewrite(at, _start_of_range)


def _start_of_range(text: pl.Expr) -> pl.Expr:
    start = text.str.extract(_RANGE, 1)
    zone = pl.when(start.str.ends_with(")")).then(pl.lit("")).otherwise(text.str.extract(_RANGE, 3))
    return (start + zone.fill_null("")).fill_null(text)


def _drop_false_periods(table: Table, guessed: Guesses) -> None:
    """`period` is as often an averaging time or the waves' period, and `hours` a duration."""
    for role in ("period", "hour"):
        names = {
            at: name
            for at, name in guessed.pop(role, {}).items()
            if not name.rank
            or (
                len(set(table.sample(at))) > 1
                and _all(table, at, re.compile(f"[0-9]{{1,3}}(:[0-9:]+)?|{_HOUR_RANGE}").fullmatch)
                and not _has_stamps(table, guessed.get("date", {}))
            )
        }
        guessed |= {role: names} if names else {}


def _promote_hours(table: Table, guessed: Guesses) -> None:
    """A column like `HourUTC` may hold whole stamps."""
    for at in [at for at in guessed.get("hour", {}) if _has_stamps(table, [at])]:
        guessed.setdefault("time", {})[at] = replace(guessed["hour"].pop(at), role="time", rank=2)


def _are_short_intervals(table: Table, start: int, end: int) -> bool:
    starts, ends = table.sample(start), table.sample(end)
    lengths = [_minutes_between(*pair) for pair in zip(starts, ends, strict=False)]
    if not lengths or len(starts) != len(ends):
        return False
    table.interval_minutes = lengths[0] and lengths[0] + (lengths[0] > 5 and lengths[0] % 5 == 4)
    return lengths.count(None) <= len(lengths) // 10 and zone_in(table.header[start]) == zone_in(
        table.header[end]
    )


def _minutes_between(start: str, end: str) -> int | None:
    """By the clock alone, if that is 1 to 60."""
    clocks = [re.search(_CLOCK, text) for text in (start, end)]
    try:
        first, last = (parse_clock(clock[0] if clock else "?")[0] for clock in clocks)
    except ValueError:
        return None
    return (last - first) % DAY // MINUTE if 0 < (last - first) % DAY <= HOUR else None


def _says(table: Table, at: int, words: re.Pattern[str]) -> bool:
    title = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", table.header[at])
    text = re.sub(r"(?<=[a-z]{4})(?=(start|end)\b)|(?<=^start)|(?<=^end)", " ", plain(title))
    return (
        bool(words.search(text))
        and not re.search("since|epoch|1970", text)
        and key_name(title).role != "init_time"
    )


def _has_dates(table: Table, at: int) -> bool:
    return _all(table, at, re.compile(f"{_DATE}(?:[0-9]{{2}}){{0,2}}(?![0-9])").match)


def _has_stamps(table: Table, columns: list[int] | dict[int, KeyName]) -> bool:
    """Whether one of them has dates with a time of day."""
    stamp = re.compile(f"{_DATE}(?:[t ,_]+{_CLOCK}|t[0-9]{{2}}|(?<=[0-9]{{10}})(?:[0-9]{{2}}){{0,2}}$)")
    return any(_all(table, at, stamp.match) for at in columns)


def _all(table: Table, at: int, fits: Callable[[str], object]) -> bool:
    """Whether nearly all of a column's first values fit."""
    sample = table.sample(at)
    return bool(sample) and sum(bool(fits(plain(text))) for text in sample) > 0.7 * len(sample)
