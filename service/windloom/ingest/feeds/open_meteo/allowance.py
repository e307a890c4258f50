"""Open-Meteo's free tier, which counts weighted calls by the minute, the hour and the day."""

import threading
import time
from collections import deque
from collections.abc import Callable

from windloom.ingest.feeds.errors import FeedError
from windloom.times import DAY, HOUR, MINUTE

CALLS_PER_MINUTE = 600
_LIMITS = ((MINUTE, CALLS_PER_MINUTE), (HOUR, 5000), (DAY, 10_000))


def weight(variables: int, members: int, hours: float) -> float:
    """How many calls one location counts as."""
    return max(1, variables * members / 10 * max(1, hours / 24 / 14))


class Allowance:
    """The calls that this process has made to one server, over all feeds.

    Written by hand, since the calls have fractional weights and can be given back.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._spent: deque[tuple[float, float]] = deque()

    def spend(self, calls: float, sleep: Callable[[float], None]) -> None:
        """Wait until the minute has room. A spent hour or day is an error, as that would take too long."""
        while (seconds := self._take(calls)) > 0:
            if seconds > MINUTE:
                raise FeedError(
                    f"Open-Meteo's free allowance is used up for the next {seconds / MINUTE:.0f} minutes. "
                    "Fetch fewer stations, or set api_key."
                )
            sleep(seconds)

    def refund(self, calls: float) -> None:
        """Give back the latest booking of that size."""
        with self._lock:
            if booking := next((each for each in reversed(self._spent) if each[1] == calls), None):
                self._spent.remove(booking)

    def _take(self, calls: float) -> float:
        """Book the calls and give 0, or give the seconds until they fit."""
        with self._lock:
            now = self._clock()
            while self._spent and self._spent[0][0] <= now - DAY:
                self._spent.popleft()
            seconds = 0.0
            for window, limit in _LIMITS:
                total = calls
                for moment, earlier in reversed(self._spent):
                    if (total := total + earlier) > limit:
                        seconds = max(seconds, window - (now - moment))
                        break
            if seconds <= 0:
                self._spent.append((now, calls))
            return seconds
