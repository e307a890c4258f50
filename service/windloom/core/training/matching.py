"""Pairs forecast times with observations that may be taken more often, or off the hour."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.measurements import Observations
from windloom.core.data.wind import to_components
from windloom.times import MINUTE

# The last axis of matched observations.
U, V, SPEED = range(3)

# The settings let no observation count for a forecast time that is further before it.
LONGEST_REACH = 180 * MINUTE

MatchRule = Literal["nearest", "mean-before", "mean-centred"]


@dataclass(frozen=True)
class Matching:
    """`nearest` takes the closest value within `tolerance_minutes`, the earlier of two.

    The mean rules average over `mean_minutes` that end at, or are centred on, the forecast time.
    The period includes its end and not its start, as suits stamps that close a logging interval.
    """

    rule: MatchRule = "nearest"
    tolerance_minutes: int = 10
    mean_minutes: int = 60


def match(observations: Observations, times: Integers, matching: Matching) -> Floats:
    """u, v and speed at `times`, shape (*times.shape, 3), NaN where nothing fits.

    The observations must have been through `trusted`.
    """
    if not len(observations):
        return np.full((*times.shape, 3), np.nan)
    wind = np.stack([*to_components(observations.speed, observations.direction), observations.speed], axis=1)
    if matching.rule == "nearest":
        return _nearest(observations.times, wind, times, matching.tolerance_minutes * MINUTE)
    period = matching.mean_minutes * MINUTE
    ends = times + (period // 2 if matching.rule == "mean-centred" else 0)
    return _mean(observations.times, wind, ends - period, ends)


def _nearest(stamps: Integers, wind: Floats, times: Integers, tolerance: int) -> Floats:
    after = np.minimum(np.searchsorted(stamps, times), len(stamps) - 1)
    before = np.maximum(after - 1, 0)
    closest = np.where(np.abs(times - stamps[before]) <= np.abs(stamps[after] - times), before, after)
    matched = wind.take(closest, axis=0).astype(np.float64)
    matched[np.abs(stamps[closest] - times) > tolerance] = np.nan
    return matched


def _mean(stamps: Integers, wind: Floats, starts: Integers, ends: Integers) -> Floats:
    first, last = (np.searchsorted(stamps, edge, side="right") for edge in (starts, ends))
    known = ~np.isnan(wind)
    sums = np.zeros((len(stamps) + 1, 2, 3))
    np.cumsum(np.stack([np.where(known, wind, 0), known], axis=1), axis=0, dtype=np.float64, out=sums[1:])
    total, count = np.moveaxis(sums[last] - sums[first], -2, 0)
    mean: Floats = total / np.where(count > 0, count, np.nan)
    # Speed is the scalar mean. The vector mean is shorter, so it gives the direction only.
    length = np.hypot(mean[..., U], mean[..., V])
    mean[..., :SPEED] *= (mean[..., SPEED] / np.where(length == 0, 1, length))[..., None]
    return mean
