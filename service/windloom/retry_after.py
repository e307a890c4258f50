"""HTTP's Retry-After header, which feeds and webhooks both heed."""

from email.utils import parsedate_to_datetime

from windloom.times import to_seconds


def retry_after_seconds(header: str, now: float) -> float | None:
    """The header holds seconds or a date. None if it is neither."""
    if header.isdecimal():
        return float(header)
    try:
        return max(0, to_seconds(parsedate_to_datetime(header)) - now)
    except (ValueError, OverflowError):
        return None
