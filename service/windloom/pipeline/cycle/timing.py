"""Tells a run that comes at an odd hour from those that a station regularly gets."""

from collections import Counter
from collections.abc import Iterable

from windloom.settings import Schedule
from windloom.store.issued.forecasts import Timing
from windloom.times import DAY

LOOK_BACK = 30 * DAY
# An hour at which no run has come for this long is no longer one of the station's.
_LAPSE = 3 * DAY


def run_timing(starts: Iterable[int], init_time: int, schedule: Schedule) -> Timing:
    """`stray` if off the schedule, at an hour with under half as many recent runs as the station's usual one.

    Such a run has next to no training, so it must not displace the usual one or hide that it is late.
    """
    if schedule.has_run_at(init_time):
        return "regular"
    recent = [start for start in starts if init_time - LOOK_BACK <= start < init_time]
    counts = Counter(start % DAY for start in recent)
    current = {start % DAY for start in recent if start >= init_time - _LAPSE}
    if max((counts[hour] for hour in current), default=0) > 2 * (counts[init_time % DAY] + 1):
        return "stray"
    return "extra" if any(map(schedule.has_run_at, current)) else "regular"
