"""Sets a station's readings beside what the forecasts lead one to expect of them.

What is usual is learnt for each calendar block from days well before it. A fault therefore does not
teach its own reference, and the verdict on an old reading stays as it was.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.screening.sequences import lower_median, running_totals
from windloom.times import DAY, HOUR

_BLOCK_DAYS = 28  # a block's reference also ends this long before it
_REFERENCE_DAYS = 56
_FIRST_DAYS = 24  # are their own reference
_CURVE_DAYS = 365
_LONGEST_INTERVAL = 3 * HOUR
_TRIM_RATIO = 1.6  # a day that is further from the median ratio is left out of the regression
_RIDGE = 0.5  # (m/s)²; pulls the line toward a plain ratio where the days are all alike
_LEAST_SPEED_ERROR = 0.4  # m/s
_LEAST_POWER_ERROR = 0.1  # of capacity
_SPEED_BINS = 26  # of 1 m/s, for the power curve


@dataclass(frozen=True, eq=False)
class Comparison:
    """Arrays are (reading,). Power is a share of the available capacity."""

    times: Integers
    values: Floats
    wind: Floats  # forecast speed; NaN where there is no forecast
    expected: Floats  # the value itself where there is no forecast
    error: Floats  # usual size of value - expected
    hours: Floats  # that each reading stands for
    weights: Floats  # the same, but 0 where there is no forecast
    repeat_chance: Floats  # how often a reading usually equals the one before
    day_starts: Integers  # (day,): index of each day's first reading

    def part(self, first: float, last: float) -> slice:
        return slice(int(self.times.searchsorted(first)), int(self.times.searchsorted(last, "right")))

    def ratio(self, part: slice) -> float:
        """Of the readings to what was expected."""
        weights = self.weights[part]
        return float((self.values[part] @ weights + 1e-9) / (self.expected[part] @ weights + 1e-9))

    def without(self, first: int, last: int) -> "Comparison":
        return replace(self, weights=self.weights * ((self.times < first) | (self.times > last)))


class _Days(NamedTuple):
    starts: Integers  # (day,): first reading
    compared: Integers  # the days that have a forecast
    block: Integers  # (reading,)
    ends: Integers  # (block,): where in `compared` its reference ends
    hours: Floats
    weights: Floats
    daily_weights: Floats

    def means(self, *series: Floats) -> Floats:
        """Daily means over each block's reference, (series, block, day), padded with NaN."""
        daily = np.add.reduceat(np.array(series) * self.weights, self.starts, axis=1)
        padded = np.full((len(series), len(self.compared) + 1), np.nan)
        padded[:, 1:] = (daily / np.maximum(self.daily_weights, 1e-9)).take(self.compared, axis=1)
        means: Floats = padded.take(np.maximum(self.ends[:, None] - np.arange(_REFERENCE_DAYS), 0), axis=1)
        return means


def compare_speed(times: Integers, speed: Floats, wind: Floats) -> Comparison | None:
    """Expects a straight line in the forecast speed. None if no reading has a forecast."""
    if (days := _days(times, wind)) is None:
        return None
    forecast = np.fmax(wind, 0)
    y, x = days.means(speed, forecast)
    ratio = (y + 0.01) / (x + 0.01)
    gain = lower_median(ratio)
    kept = (ratio < _TRIM_RATIO * gain[:, None]) & (ratio * _TRIM_RATIO > gain[:, None])
    count, *sums = np.where(kept, np.array([kept, x, y, x * x, x * y]), 0).sum(axis=2)
    mean_x, mean_y, square, product = np.array(sums) / count
    slope = np.maximum((product - mean_x * mean_y + _RIDGE * gain) / (square - mean_x**2 + _RIDGE), gain / 3)
    line = (mean_y - slope * mean_x).take(days.block) + slope.take(days.block) * forecast
    expected = np.where(days.weights > 0, np.maximum(line, 0.2), speed)
    error, chance = _usual(days, speed, expected, _LEAST_SPEED_ERROR)
    # Errors grow with the wind, and most in a storm.
    error *= np.maximum(expected / np.maximum(mean_y, 1).take(days.block), 1)
    return Comparison(times, speed, wind, expected, error, days.hours, days.weights, chance, days.starts)


def compare_power(times: Integers, share: Floats, wind: Floats) -> Comparison | None:
    """Expects the mean share of capacity that the farm gave at this forecast speed."""
    if (days := _days(times, wind)) is None:
        return None
    position = np.minimum(np.fmax(wind, 0), _SPEED_BINS - 1.001)
    day = np.repeat(np.arange(len(days.starts)), np.diff(days.starts, append=len(times)))
    cells, size = day * _SPEED_BINS + np.rint(position).astype(int), len(days.starts) * _SPEED_BINS
    sums: Floats = np.array(
        [np.bincount(cells, weights, size) for weights in (days.weights, days.weights * share)]
    )
    totals = running_totals(sums.reshape(2, -1, _SPEED_BINS)[:, days.compared].transpose(0, 2, 1))
    hours, energy = totals[..., days.ends] - totals[..., np.maximum(days.ends - _CURVE_DAYS, 0)]
    curves = np.maximum.accumulate(energy / (hours + 0.5), axis=0).T.ravel()
    lower = position.astype(int)
    at = days.block * _SPEED_BINS + lower
    expected = curves.take(at) + (position - lower) * (curves.take(at + 1) - curves.take(at))
    expected = np.where(days.weights > 0, expected, share)
    error, chance = _usual(days, share, expected, _LEAST_POWER_ERROR)
    return Comparison(times, share, wind, expected, error, days.hours, days.weights, chance, days.starts)


def reading_hours(times: Integers) -> Floats:
    """The time that each reading stands for. A gap does not lengthen it."""
    steps = np.full(len(times) + 1, _LONGEST_INTERVAL)
    steps[1:-1] = times[1:] - times[:-1]
    hours: Floats = np.minimum(np.minimum(steps[1:], steps[:-1]), _LONGEST_INTERVAL) / HOUR
    return hours


def _days(times: Integers, wind: Floats) -> _Days | None:
    hours = reading_hours(times)
    weights = hours * (wind == wind)
    if not weights.any():
        return None
    dates = np.arange((times[0] - 1) // DAY, (times[-1] - 1) // DAY + 2)
    edges = np.searchsorted(times, dates * DAY, side="right")
    counts = edges[1:] - edges[:-1]
    present = counts.nonzero()[0]
    starts, dates = edges[present], dates[present]
    daily_weights = np.add.reduceat(weights, starts)
    compared = daily_weights.nonzero()[0]
    blocks = dates // _BLOCK_DAYS
    ends = np.searchsorted(dates[compared], (np.arange(blocks[0], blocks[-1] + 1) - 1) * _BLOCK_DAYS)
    ends = np.maximum(ends, min(_FIRST_DAYS, len(compared)))
    block = (blocks - blocks[0]).repeat(counts[present])
    return _Days(starts, compared, block, ends, hours, weights, daily_weights)


def _usual(days: _Days, values: Floats, expected: Floats, least_error: float) -> tuple[Floats, Floats]:
    """The root mean square error and the share of repeated readings, on the median day."""
    repeats = np.zeros(len(values))
    repeats[1:] = (values[1:] == values[:-1]) & (values[1:] > 0)
    variance, chance = lower_median(days.means((values - expected) ** 2, repeats))
    error = np.maximum(np.sqrt(variance), least_error)
    return error.take(days.block), np.minimum(chance + 0.01, 0.97).take(days.block)
