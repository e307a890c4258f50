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
_LONGEST_BUST_HOURS, _LARGEST_BUST = 30, 3.0
_JUMP_ERRORS, _JUMP_RATIO = 3.0, 1.7  # fronts make lesser jumps
# A long excursion of about a unit's size needs less of a jump.
_UNIT_FACTOR, _JUMP_RATIO_IF_LARGE = 1.75, 1.45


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
            large = peaks[at] > limit and not 1 / _UNIT_FACTOR < factor < _UNIT_FACTOR
            if (jump := _jump(readings, core, factor, large=large)) is not None:
                yield slice(jump, core.stop), readings.ratio(slice(jump, core.stop))
            elif peaks[at] > limit and _outlasts_a_storm(readings, core, factor):
                yield core, factor


def _jump(readings: Comparison, core: slice, factor: float, *, large: bool) -> int | None:
    """The reading at which the values jumped by about `factor`, with most of the excursion after it."""
    first = max(core.start - 2, 0)
    values, times = readings.values[first : core.stop], readings.times[first : core.stop]
    size = np.log(max(factor, 0.01))
    jumps = np.diff(np.log(values + 0.01)) * np.sign(size)
    least = (
        max(0.6 * abs(size), np.log(_JUMP_RATIO_IF_LARGE))
        if large
        else max(0.75 * abs(size), np.log(_JUMP_RATIO))
    )
    steep = np.abs(np.diff(values)) > _JUMP_ERRORS * readings.error[first : core.stop - 1]
    steep &= (jumps > least) & (np.diff(times) <= 3 * HOUR)
    for at in first + 1 + np.flatnonzero(steep):
        rest = slice(at, core.stop)
        if readings.weights[rest].sum() >= 2 and np.log(readings.ratio(rest) + 1e-6) / size > 0.9:
            return int(at)
    return None


def _outlasts_a_storm(readings: Comparison, core: slice, factor: float) -> bool:
    beyond = (readings.values[core] - readings.expected[core] * factor**0.6) * (factor - 1) > 0
    return bool(factor > _LARGEST_BUST or readings.weights[core] @ beyond > _LONGEST_BUST_HOURS)
