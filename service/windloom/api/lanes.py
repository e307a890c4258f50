"""How many forecast requests are worked on at once. Those that wait hold no thread and no memory.

That bounds the process's memory, and leaves the event loop its share of the interpreter. Each kind of
work has its own lane, so that a bid never queues behind an export of the whole fleet.
"""

import ctypes
import sys
import threading
from collections.abc import Callable
from typing import TypeVar

from anyio import CapacityLimiter

from windloom.core.scenarios.methods import DEFAULT_COUNT
from windloom.serving.outlook import Document, Outlook

# In stations times scenarios.
_MOST_SMALL, _MOST_MEDIUM = 500, 5000
# A distribution of power is worked out on 1,999 values for each time: 4 MB at this length, in several copies.
_LONG_AXIS = 250

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None

_Outlook = TypeVar("_Outlook", bound=Outlook)


class Lanes:
    def __init__(self) -> None:
        self.small, self.medium = CapacityLimiter(3), CapacityLimiter(1)
        self.fleets, self.portfolios, self.streams = (CapacityLimiter(1) for _ in range(3))
        self._long_axis = threading.Lock()

    def for_size(self, stations: int, count: int | None, large: CapacityLimiter) -> CapacityLimiter:
        size = stations * (count or DEFAULT_COUNT)
        return self.small if size <= _MOST_SMALL else self.medium if size <= _MOST_MEDIUM else large

    def apply(self, view: Callable[[_Outlook], Document], outlook: _Outlook) -> Document:
        """The length of the time axis is known only once the forecast has been read."""
        if len(outlook.head["valid_times"]) <= _LONG_AXIS:
            return view(outlook)
        with self._long_axis:
            return view(outlook)


def release_free_memory() -> None:
    """glibc keeps what a thread has freed for that thread, so the peaks of requests would add up."""
    if _trim:
        _trim(0)
