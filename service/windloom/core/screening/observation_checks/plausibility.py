"""Faults that fill a station's own reference, so that only what is possible anywhere can show them."""

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.screening.observation_checks.comparison import Comparison
from windloom.core.screening.observation_checks.fault import Fault
from windloom.core.screening.observation_checks.stretches import IDLE_SHARE, THOUSANDTH
from windloom.core.screening.sequences import stretches_of
from windloom.core.screening.series import Flag
from windloom.core.screening.units import likely_unit
from windloom.times import DAY

# No site has a mean speed of the first, in m/s, that is also the second times the forecast's.
_IMPLAUSIBLE_WINDS = ((10.0, 2.8), (16.0, 1.6))
_IMPLAUSIBLE_GAIN = 2.8
_IMPLAUSIBLE_PEAK = 0.15  # of capacity, in the strongest wind
_LONGEST_LULL = 7 * DAY
_FEWEST_HOURS = 3 * 24


def mostly_in_another_unit(readings: Comparison) -> list[Fault]:
    """The days on which a mast has its usual reading, if that is far too high to be in m/s."""
    weights, starts = readings.weights, readings.day_starts
    hours, total = weights.sum(), readings.expected @ weights
    if hours < _FEWEST_HOURS or total < _IMPLAUSIBLE_WINDS[0][0] * hours:
        return []
    observed, forecast = np.add.reduceat(
        np.array([readings.values, np.fmax(readings.wind, 0.1)]) * weights, starts, 1
    )
    factor = float(total / forecast.sum())
    if not likely_unit(factor) or not any(
        total > mean * hours and factor > gain for mean, gain in _IMPLAUSIBLE_WINDS
    ):
        return []
    edges = np.append(starts, len(weights))
    return [
        Fault(Flag.WRONG_UNIT, int(readings.times[edges[first]]), int(readings.times[edges[end] - 1]), factor)
        for first, end in zip(*stretches_of(observed >= factor**0.5 * forecast), strict=True)
    ]


def never_produced(times: Integers, share: Floats) -> list[Fault]:
    """A first week or more in which a farm has no output."""
    producing = share >= IDLE_SHARE
    end = int(producing.argmax()) if producing.any() else len(share)
    if not end or times[end - 1] - times[0] < _LONGEST_LULL:
        return []
    fault = Fault(Flag.ZERO_IN_WIND, int(times[0]), int(times[end - 1]))
    tiny = THOUSANDTH[0] < share[:end].max() < THOUSANDTH[1] and (share[:end] > 0).mean() > 0.7
    return [fault._replace(flag=Flag.WRONG_UNIT, factor=1e-3) if tiny else fault]


def is_repair(shift: Fault, readings: Comparison, variable: str) -> bool:
    """Whether a shift leads from an implausible level to a plausible one."""
    known = readings.weights > 0
    if variable == "power":
        return bool(readings.expected[known].max() < _IMPLAUSIBLE_PEAK and shift.factor > 1)
    gain = readings.expected[known].sum() / max(readings.wind[known].sum(), 1e-9)
    return bool(not 1 / _IMPLAUSIBLE_GAIN < gain < _IMPLAUSIBLE_GAIN and 0.6 < gain * shift.factor < 1.5)
