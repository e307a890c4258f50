"""Sorts readings into days, and gives each calendar block the days from which to learn what is usual.

Those days lie well before the block. A fault therefore does not teach its own reference, and the verdict
on an old reading stays as it was.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.times import DAY, HOUR

_BLOCK_DAYS = 28  # a block's reference also ends this long before it
_REFERENCE_DAYS = 56
_FIRST_DAYS = 24  # are their own reference
_LONGEST_INTERVAL = 3 * HOUR


class Days(NamedTuple):
    """Stations with the same times share one, so its arrays must not be changed."""

    hours: Floats  # (reading,): the time that each stands for; a gap does not lengthen it
    weights: Floats  # (reading,): the same, but 0 where there is no forecast
    block: Integers  # (reading,)
    starts: Integers  # (day,): first reading
    compared: Integers  # the days that have a forecast
    ends: Integers  # (block,): where in `compared` its reference ends
    reference: Integers  # (block, day)
    per_hour: Floats  # (block, day): 1 / sum of weights, and NaN where the reference is shorter

    def reference_means(self, *series: Floats) -> Floats:
        """Daily means over each block's reference, (series, block, day), padded with NaN."""
        daily = np.add.reduceat(np.array(series) * self.weights, self.starts, axis=1)
        means: Floats = daily.take(self.reference, axis=1) * self.per_hour
        return means


def days_of(times: Integers, forecast: Mask) -> Days | None:
    """None if no reading has a forecast."""
    return _days_of(times.astype(np.int64, copy=False).tobytes(), forecast.tobytes())


@lru_cache(maxsize=2)
def _days_of(time_bytes: bytes, forecast_bytes: bytes) -> Days | None:
    times = np.frombuffer(time_bytes, np.int64)
    steps = np.full(len(times) + 1, _LONGEST_INTERVAL)
    steps[1:-1] = times[1:] - times[:-1]
    hours = np.minimum(np.minimum(steps[1:], steps[:-1]), _LONGEST_INTERVAL) / HOUR
    weights = hours * np.frombuffer(forecast_bytes, bool)
    if not weights.any():
        return None
    dates = np.arange((times[0] - 1) // DAY, (times[-1] - 1) // DAY + 2)
    edges = times.searchsorted(dates * DAY, side="right")
    counts = edges[1:] - edges[:-1]
    present = counts.nonzero()[0]
    starts, dates = edges[present], dates[present]
    daily_weights = np.add.reduceat(weights, starts)
    compared = daily_weights.nonzero()[0]

    ends = dates[compared].searchsorted((dates // _BLOCK_DAYS - 1) * _BLOCK_DAYS)
    ends = np.maximum(ends, min(_FIRST_DAYS, len(compared)))
    new = np.concatenate([[True], ends[1:] != ends[:-1]])
    ends, block = ends[new], (new.cumsum() - 1).repeat(counts[present])
    places = ends[:, None] - np.arange(1, min(ends[-1], _REFERENCE_DAYS) + 1)
    reference = compared[np.maximum(places, 0)]
    per_hour = np.where(places >= 0, 1 / daily_weights[reference], np.nan)
    hours.flags.writeable = weights.flags.writeable = False
    return Days(hours, weights, block, starts, compared, ends, reference, per_hour)
