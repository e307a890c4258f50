"""Sets a station's readings beside what the forecasts lead one to expect of them."""

from dataclasses import dataclass, replace

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.screening.observation_checks.days import Days, days_of
from windloom.core.screening.sequences import lower_median, running_totals

_CURVE_DAYS = 365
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


def compare_speed(times: Integers, speed: Floats, wind: Floats) -> Comparison | None:
    """Expects a straight line in the forecast speed. None if no reading has a forecast."""
    if (days := days_of(times, wind == wind)) is None:
        return None
    forecast = np.fmax(wind, 0)
    y, x = days.reference_means(speed, forecast)
    ratio = (y + 0.01) / (x + 0.01)
    gain = lower_median(ratio)
    kept = (ratio < _TRIM_RATIO * gain[:, None]) & (ratio * _TRIM_RATIO > gain[:, None])
    mean_x, mean_y, square, product = np.where(kept, [x, y, x * x, x * y], 0).sum(axis=2) / kept.sum(axis=1)
    slope = np.maximum((product - mean_x * mean_y + _RIDGE * gain) / (square - mean_x**2 + _RIDGE), gain / 3)
    line = (mean_y - slope * mean_x).take(days.block) + slope.take(days.block) * forecast
    expected = np.where(wind == wind, np.maximum(line, 0.2), speed)
    error, chance = _usual(days, speed, expected, _LEAST_SPEED_ERROR)
    # Errors grow with the wind, and most in a storm.
    error *= np.maximum(expected / np.maximum(mean_y, 1).take(days.block), 1)
    return Comparison(times, speed, wind, expected, error, days.hours, days.weights, chance, days.starts)


def compare_power(times: Integers, share: Floats, wind: Floats) -> Comparison | None:
    """Expects the mean share of capacity that the farm gave at this forecast speed."""
    if (days := days_of(times, wind == wind)) is None:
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


def _usual(days: Days, values: Floats, expected: Floats, least_error: float) -> tuple[Floats, Floats]:
    """The root mean square error and the share of repeated readings, on the median day."""
    repeats = np.zeros(len(values))
    repeats[1:] = (values[1:] == values[:-1]) & (values[1:] > 0)
    variance, chance = lower_median(days.reference_means((values - expected) ** 2, repeats))
    error = np.maximum(np.sqrt(variance), least_error)
    return error.take(days.block), np.minimum(chance + 0.01, 0.97).take(days.block)
