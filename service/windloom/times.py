"""Instants are whole seconds since 1970 in UTC. These functions convert them at the edges."""

import re
from datetime import UTC, datetime, timedelta

from windloom.errors import InputError

MINUTE = 60
HOUR = 3600
DAY = 86400
ALL_TIME = (-(2**40), 2**40)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def to_datetime(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=float(seconds))


def to_seconds(moment: datetime) -> float:
    """A moment without a zone is taken as UTC."""
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def iso(seconds: float) -> str:
    """`2026-03-01T00:00:00Z`, with microseconds only where there are any."""
    return to_datetime(seconds).isoformat().replace("+00:00", "Z")


def parse_time(text: str) -> float:
    """Read an ISO 8601 date or time."""
    try:
        # Python takes any character between date and time, and would read the offset as a time of day.
        if re.match(r"\d{4}-?\d\d-?\d\d[+-]", text.strip()):
            raise ValueError
        seconds = to_seconds(datetime.fromisoformat(text.strip()))
        to_datetime(seconds)
    except (ValueError, OverflowError):
        raise InputError(f"{text!r} is not a time. Write it like 2026-03-01 or 2026-03-01T00:00Z.") from None
    return seconds


def parse_start_time(text: str) -> int:
    """Read the start of a run, which is a whole second."""
    if (seconds := parse_time(text)) % 1:
        raise InputError(f"{text!r} cannot be the start of a run, which has no fraction of a second.")
    return int(seconds)


def parse_end(text: str) -> float:
    """Read the end of a period. A bare date includes that whole day."""
    return parse_time(text) + (DAY - 1 if len(text.strip()) <= len("2026-03-01") else 0)
