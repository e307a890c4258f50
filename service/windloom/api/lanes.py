"""How many forecast requests are worked on at once. Those that wait hold no thread and no memory.

That bounds the process's memory, and leaves the event loop its share of the interpreter. Each kind of
work has its own lane, so that a bid never queues behind an export of the whole fleet.
"""

import ctypes
import sys

from anyio import CapacityLimiter

from windloom.core.scenarios.methods import DEFAULT_COUNT

# In stations times scenarios.
_MOST_SMALL, _MOST_MEDIUM = 500, 5000

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


class Lanes:
    def __init__(self) -> None:
        self.small, self.medium = CapacityLimiter(3), CapacityLimiter(1)
        self.fleets, self.portfolios, self.streams = (CapacityLimiter(1) for _ in range(3))
        self.long_runs = self.portfolios  # both need the most memory, so they take turns

    def for_size(self, stations: int, count: int | None, large: CapacityLimiter) -> CapacityLimiter:
        size = stations * (count or DEFAULT_COUNT)
        return self.small if size <= _MOST_SMALL else self.medium if size <= _MOST_MEDIUM else large


def release_free_memory() -> None:
    """glibc keeps what a thread has freed for that thread, so the peaks of requests would add up."""
    if _trim:
        _trim(0)
