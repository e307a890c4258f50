"""Finds a step in the level of a daily series, by a two-sample t statistic at each day.

    t(d, n) = (mean of the n days from d - mean of the days before d) / (s sqrt(1 / W_after + 1 / W_before))

Means are weighted, W is a sum of weights, and s is the standard deviation of the days before d.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.screening.sequences import running_totals

DAYS_BEFORE = 45
_FEWEST_DAYS_BEFORE = 10
_MOST_DAYS_AFTER = 21


class Step(NamedTuple):
    start: int  # index of the first day at the new level
    end: int  # one past the day on which it became significant
    before: float
    after: float


def find_steps(
    values: Floats,
    weights: Floats,
    *,
    threshold: float | Floats,
    smallest: float,
    least_noise: float,
    fewest_days: int,
) -> Iterator[Step]:
    """For each day in turn, the likeliest step of at least `smallest` that passes `threshold` by then.

    `values`, `weights` and an array of thresholds are (day,), without NaN.
    """
    count = len(values)
    if count < _FEWEST_DAYS_BEFORE + fewest_days:
        return
    weighted = weights * values
    totals = running_totals(np.array([weights, weighted, weighted * values]))
    starts, firsts, ends, inflation = _windows(count, fewest_days)
    at_start = totals.take(starts, axis=1)
    weight, total, squares = at_start - totals.take(firsts, axis=1) + 1e-9
    before = total / weight
    variance = np.maximum((squares - total * before) * inflation, least_noise**2)

    weight_after = totals[0].take(ends) - at_start[0] + 1e-9
    change = (totals[1].take(ends) - at_start[1]) / weight_after - before
    t_squared = change**2 / (variance * (1 / weight_after + 1 / weight))
    limit = threshold[starts] if isinstance(threshold, np.ndarray) else threshold
    significant = (t_squared > limit**2) & (np.abs(change) > smallest)
    for end in sorted(set(ends[significant].tolist())):
        best = np.argmax(t_squared * (significant & (ends == end)))
        row, column = np.unravel_index(best, ends.shape)
        level = float(before[column])
        yield Step(int(starts[column]), end, level, level + float(change[row, column]))


@lru_cache(maxsize=8)
def _windows(count: int, fewest_days: int) -> tuple[Integers, Integers, Integers, Floats]:
    """Each d, the first day before it, the ends (n, d), and what turns a sum of squares into a variance."""
    starts = np.arange(_FEWEST_DAYS_BEFORE, count - fewest_days + 1)
    days_before = np.minimum(starts, DAYS_BEFORE)
    ends = np.minimum(starts + np.arange(fewest_days, _MOST_DAYS_AFTER + 1)[:, None], count)
    # Few days can understate the noise, so their variance is enlarged.
    return starts, starts - days_before, ends, (days_before + 10) / days_before**2
