"""The spellings of a lead time."""

import re

from windloom.errors import LimitError
from windloom.ingest import limits
from windloom.ingest.spelling import plain
from windloom.times import DAY, HOUR, MINUTE

_NUMBER = r"[0-9]+(?:[.,][0-9]*)?(?:e[-+]?[0-9]{1,2})?|[.,][0-9]+"
_UNITS = {DAY: "d|days?", HOUR: "h|hrs?|hours?", MINUTE: "m|mins?|minutes?", 1: "s|secs?|seconds?"}
_DURATION = re.compile("p?" + "t?".join(f"(?:({_NUMBER}) ?(?:{unit}),? ?)?" for unit in _UNITS.values()))
_CLOCK = re.compile(r"(?:([0-9]+) days?,? )?([0-9]+):([0-5][0-9])(?::([0-5][0-9])(?:\.0+)?)?")


def lead_unit(title: str, stated: str) -> int:
    """Seconds in the unit that a column's name, or its entry in a row of units, ends with."""
    for text in (stated, title):
        for seconds, unit in _UNITS.items():
            words = plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", text))
            if re.search(rf"(?:^|[^a-z]|lead|time)(?:{unit})[)\]]?$", words):
                return seconds
    return HOUR


def parse_lead(cell: str, unit: int) -> int:
    """Whole seconds, from a number of `unit`s or from 3h, f003, PT3H, 03:00 or `0 days 03:00:00`."""
    text = re.sub(r"^(t ?\+|\+|f) ?", "", plain(cell[:80]))
    if re.fullmatch(_NUMBER, text):
        amounts = {unit: text}
    elif found := _CLOCK.fullmatch(text) or _DURATION.fullmatch(text):
        amounts = {seconds: amount for seconds, amount in zip(_UNITS, found.groups(), strict=True) if amount}
    else:
        amounts = {}
    if not amounts or re.fullmatch("p[0-9]+m", text):
        negative = re.match("[-\u2212][0-9.]", text)
        raise ValueError("is a negative lead." if negative else "is not a lead. Write hours, like 3 or 1.5.")
    return _checked_lead(
        sum(seconds * float(amount.replace(",", ".")) for seconds, amount in amounts.items())
    )


def _checked_lead(seconds: float) -> int:
    if seconds > limits.MAX_LEAD_HOURS * HOUR:
        raise LimitError(f"is a lead past the limit of {limits.MAX_LEAD_HOURS} hours.")
    return round(seconds)
