"""Hours in which the readings are far from what is expected, found by a cumulative sum (Page 1954).

S(t) = max(0, S(t - 1) + hours(t) (z(t) - allowance)),  z = (value - expected) / usual error, or -z
"""

from collections.abc import Iterator

import numpy as np

from windloom.core.screening.observation_checks.comparison import Comparison
from windloom.core.screening.sequences import running_totals, stretches_of
from windloom.times import HOUR

_ALLOWANCE = 1.5
_LARGEST_ERROR = 5.0  # no single reading counts for more
# The least factor, the limit of S, and its limit if the readings jumped by that factor. They lie just
# above what the clean KMLB mast and the GEFCom farms reach.
_LIMITS = {"speed": (1.6, 45.0, 9.0), "power": (3.0, 60.0, 40.0)}
# A storm that was missed, or that never came, is over sooner than this, or is smaller.
_LONGEST_BUST, _LARGEST_BUST = 36 * HOUR, 3.0


def excursions(readings: Comparison, variable: str) -> Iterator[tuple[slice, float]]:
    """Each one that weather does not explain, up to its peak, with the ratio of readings to expected."""
    least_factor, limit, abrupt_limit = _LIMITS[variable]
    errors = (readings.values - readings.expected) / readings.error
    errors = np.maximum(np.minimum(errors, _LARGEST_ERROR), -_LARGEST_ERROR)
    totals = running_totals((np.array([errors, -errors]) - _ALLOWANCE) * readings.weights)
    cusums = totals - np.minimum.accumulate(totals, axis=1)
    for cusum in cusums[cusums.max(axis=1) > abrupt_limit, 1:]:
        starts, ends = stretches_of(cusum > 0)
        peaks = np.maximum.reduceat(cusum, starts)
        for at in np.flatnonzero(peaks > abrupt_limit):
            core = slice(starts[at], starts[at] + int(cusum[starts[at] : ends[at]].argmax()) + 1)
            factor = readings.ratio(core)
            if 1 / least_factor < factor < least_factor:
                continue
            long = readings.times[core.stop - 1] - readings.times[core.start] > _LONGEST_BUST
            no_bust = long or factor > _LARGEST_BUST
            if (peaks[at] > limit and no_bust) or _is_abrupt(readings, core.start, factor):
                yield core, factor


def _is_abrupt(readings: Comparison, start: int, factor: float) -> bool:
    """Whether the readings jumped by about `factor` from one to the next, and from the expected level."""
    for at in range(max(start - 1, 1), min(start + 2, len(readings.times))):
        before, after = readings.values[at - 1 : at + 1]
        as_expected = abs(before - readings.expected[at - 1]) < 2.5 * readings.error[at - 1]
        jump = np.log((after + 0.01) / (before + 0.01)) / np.log(max(factor, 0.01))
        soon = readings.times[at] - readings.times[at - 1] <= 3 * HOUR
        if soon and as_expected and jump > 0.7 and abs(after - before) > 3 * readings.error[at - 1]:
            return True
    return False
