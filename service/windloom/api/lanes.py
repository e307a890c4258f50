"""How many forecast requests are worked on at once. Those that wait hold no thread and no memory.

That bounds the process's memory, and leaves the event loop its share of the interpreter. Each kind of
work has its own lane, so that a bid never queues behind an export of the whole fleet.
"""

from dataclasses import dataclass, field
from functools import partial

from anyio import CapacityLimiter

from windloom.core.scenarios.methods import DEFAULT_COUNT

# Stations times scenarios: 20 stations by default, or two with the most scenarios.
_LARGEST_SMALL_REQUEST = 2000


@dataclass(frozen=True)
class Lanes:
    small: CapacityLimiter = field(default_factory=partial(CapacityLimiter, 3))
    fleets: CapacityLimiter = field(default_factory=partial(CapacityLimiter, 1))
    portfolios: CapacityLimiter = field(default_factory=partial(CapacityLimiter, 1))
    streams: CapacityLimiter = field(default_factory=partial(CapacityLimiter, 1))


def is_small(stations: int, count: int | None) -> bool:
    return 0 < stations * (count or DEFAULT_COUNT) <= _LARGEST_SMALL_REQUEST
