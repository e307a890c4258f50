"""Pauses between stored times, on a clock that may be stepped back."""

from windloom.times import MINUTE


def elapsed(since: float, seconds: float, now: float) -> bool:
    """A time that lies ahead was noted before the clock was stepped back, and is no reason to wait."""
    return not since - MINUTE <= now < since + seconds
