"""The spellings of a date and of a time of day."""

import re
from datetime import date
from functools import lru_cache

import polars as pl

from windloom.ingest import limits
from windloom.ingest.spelling import plain
from windloom.times import HOUR, MINUTE

NOT_A_TIME = "is not a time. Write it like 2026-03-01T00:00Z."
OUT_OF_RANGE = f"is not a time between the years {limits.FIRST_YEAR} and {limits.LAST_YEAR}."

# Splits a stamp into its date and the rest. The syntax is that of Polars.
DATE_AND_REST = (
    r"^(?i:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
    r"(?<date>[0-9]{8}|[0-9]{1,4}(?:[-/. ]+|年)[0-9]{1,2}(?:[-/. ]+|月)[0-9]{1,4}日?"
    r"|[0-9]{1,4}[^0-9:]{3,20}[0-9]{1,4}|[^0-9]{3,20}[0-9]{1,2}[^0-9:]{1,6}[0-9]{2,4})(?<rest>.*)$"
)

_MONTHS = (
    *("january januar jänner", "february februar", "march märz mrz maerz", "april", "may mai", "june juni"),
    *("july juli", "august", "september", "october oktober", "november", "december dezember"),
)
_CLOCK = re.compile(
    r"[t_ ,:-]*(?:at )?(?:(?:([0-9]{1,2})(?:[:.h]([0-9]{2})(?:[:.]([0-9]{2})([.,][0-9]+)?)?)?"
    r"|([0-9]{2})([0-9]{2})([0-9]{2})?)(?![0-9]) ?(?:([ap])(?:\.?m\.?|$)|uhr|h(?![a-z]))?)? ?([a-z+(\[-].*)?",
    re.IGNORECASE,
)
# Abbreviations that mean one thing all over the world.
_ABBREVIATIONS = {"z": "UTC", "wet": "UTC", "west": "+01", "cet": "+01", "mez": "+01", "cest": "+02"}
_ABBREVIATIONS |= {"mesz": "+02", "eet": "+02", "eest": "+03", "cet/cest": "Europe/Berlin"}


def zone_names(cells: pl.Series) -> pl.Series:
    """A column of zones that has summer time under a name of its own means CET and the like as offsets."""
    lower = cells.str.to_lowercase()
    if not lower.is_in(["cest", "mesz", "eest", "west"]).any():
        return cells.replace("MEZ", "CET")
    return lower.replace_strict(_ABBREVIATIONS, default=cells)


class OpenOrder(Exception):
    """The date can be read only once the order of day and month is known."""


@lru_cache(maxsize=2**16)
def parse_date(text: str, order: str | None) -> int:
    """Days since 1970. `order` counts only where the spelling leaves it open."""
    numbers, words = re.findall("[0-9]+", text), re.findall(r"[a-zä]{3,}", plain(text))
    if len(numbers) == 1 and len(numbers[0]) == 8:
        year, month, day = text[:4], text[4:6], text[6:]
    elif len(numbers) == 2 and len(words) == 1:
        month = str(_month(words[0]))
        year, day = (
            numbers if len(numbers[0]) == 4 or (order == "ymd" and len(numbers[1]) < 4) else numbers[::-1]
        )
    elif len(numbers) == 3:
        order = _order(text, numbers, order)
        year, month, day = (numbers[order.index(part)] for part in "ymd")
    else:
        raise ValueError(NOT_A_TIME)
    if len(year) not in (2, 4):
        raise ValueError(NOT_A_TIME)
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    if not limits.FIRST_YEAR <= century + int(year) <= limits.LAST_YEAR:
        raise ValueError(OUT_OF_RANGE)
    try:
        return (date(century + int(year), int(month), int(day)) - date(1970, 1, 1)).days
    except ValueError:
        hint = f", read in the order {order}. See --day-order." if order in ("dmy", "mdy") else "."
        raise ValueError(f"is not a day of the calendar{hint}") from None


def _order(text: str, numbers: list[str], given: str | None) -> str:
    if len(numbers[0]) == 4:
        return "ymd"
    if given:
        return given
    if "." in text:
        return "dmy"
    if len(numbers[2]) == 4 and int(numbers[0]) == int(numbers[1]):
        return "dmy"
    raise OpenOrder


def order_shown(text: str) -> str | None:
    """The order that a date proves. 13/02/26 proves none: it could be in 2013."""
    found = re.fullmatch(r"([0-9]{1,2})[-/ ]+([0-9]{1,2})[-/ ]+([0-9]{2}|[0-9]{4})", text)
    if found and int(found[1]) <= 12 < int(found[2]):
        return "mdy"
    return "dmy" if found and int(found[2]) <= 12 < int(found[1]) and len(found[3]) == 4 else None


def _month(word: str) -> int:
    for number, names in enumerate(_MONTHS, 1):
        if any(name.startswith(word) for name in names.split()):
            return number
    raise ValueError(NOT_A_TIME)


@lru_cache(maxsize=2**16)
def parse_clock(text: str) -> tuple[int, str]:
    """Seconds since midnight, and the zone that follows them or ""."""
    found = _CLOCK.fullmatch(text) if len(text) < 80 else None
    if not found or re.match(r"-[0-9]{2}:?[0-9]{2}$", text):  # an offset, or a time after a dash?
        raise ValueError(NOT_A_TIME)
    hour, minute, second = (int(found[at] or found[at + 4] or 0) for at in (1, 2, 3))
    if found[8]:
        if not 0 < hour <= 12:
            raise ValueError(NOT_A_TIME)
        hour = hour % 12 + 12 * (found[8].lower() == "p")
    seconds = hour * HOUR + minute * MINUTE + second + (found[4] is not None and found[4][1] >= "5")
    if minute > 59 or second > 59 or seconds > 24 * HOUR:
        raise ValueError(NOT_A_TIME)
    # In +01:00[Europe/Berlin] and +0100 CET the offset says it all.
    zone = re.sub(r"(?<=[0-9Z])(\[.*\]| \(?[A-Z]{3,4}\)?)$", "", found[9] or "").strip("()[] ")
    return seconds, _ABBREVIATIONS.get(zone.lower(), zone)
