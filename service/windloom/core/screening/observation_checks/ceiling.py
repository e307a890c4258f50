"""A farm whose output has stayed under a level that it passes at such winds, or did so until lately.

This shows a change of capacity sooner than `level_steps`, but not its first day or its size. So it is a
reason, and leaves no reading out.
"""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.screening.observation_checks.comparison import Comparison
from windloom.core.screening.observation_checks.fault import LASTING_DAYS, Fault
from windloom.times import DAY

_LEVELS = (0.3, 0.45, 0.6, 0.75, 0.85)  # shares of the farm's peak
_REACH = 120 * DAY
# Hours in which the level should have been passed, and never was. Clean simulated farms stay below.
_EXPECTED_HOURS = 36.0
_PRIOR_HOURS = 3.0  # keeps a speed that was seldom seen from counting in full
# A farm is back at its old ceiling after this many hours above this share of it.
_RETURN_HOURS, _RETURN_SHARE = 3.0, 0.92


class Ceiling(NamedTuple):
    share: float  # of capacity
    time: int  # of the last reading above it, or the first if the ceiling rose
    rose: bool


def moved_ceiling(readings: Comparison) -> Ceiling | None:
    """A move within the last `LASTING_DAYS`, judged on the readings that have weight."""
    used = (readings.weights > 0) & (readings.times > readings.times[-1] - _REACH)
    times, share, hours = readings.times[used], readings.values[used], readings.weights[used]
    if not len(times) or not (peak := share.max()) > 0:
        return None
    speeds, oldest = np.rint(readings.wind[used]).astype(int), times[-1] - LASTING_DAYS * DAY
    for level in peak * np.array(_LEVELS):
        above = share > level
        first, last = np.flatnonzero(above)[[0, -1]]
        for edge, rose, under, rest in (
            (last, False, slice(last + 1, None), slice(last + 1)),
            (first, True, slice(first), slice(first, None)),
        ):
            if times[edge] > oldest and hours[under].sum() > _EXPECTED_HOURS:
                chance = _chances(speeds[rest], above[rest] * hours[rest], hours[rest], speeds.max() + 1)
                if chance[speeds[under]] @ hours[under] > _EXPECTED_HOURS:
                    return Ceiling(float(level), int(times[edge]), rose)
    return None


def return_to_ceiling(readings: Comparison, cut: Fault) -> int | None:
    """When a farm whose output was cut for weeks first gave its earlier peaks again."""
    before = readings.values[readings.times < cut.first]
    if cut.factor >= 1 or not len(before):
        return None
    # The first days of a cut are dated by the mean output, so they may still hold a peak.
    high = (readings.values > _RETURN_SHARE * np.quantile(before, 0.995)) & (
        readings.times > cut.first + 7 * DAY
    )
    return int(readings.times[high][0]) if readings.hours @ high >= _RETURN_HOURS else None


def _chances(speeds: Integers, hours_above: Floats, hours: Floats, size: int) -> Floats:
    """How often the level is passed, by forecast speed in whole m/s."""
    chance = np.bincount(speeds, hours_above, size) / (np.bincount(speeds, hours, size) + _PRIOR_HOURS)
    return np.maximum.accumulate(chance)
