"""Meter readings, averaged to the periods of a forecast."""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.data.measurements import Observations
from windloom.times import HOUR

LONGEST_READING = HOUR
# A period's mean needs readings for this share of it: three quarter-hours of four.
MIN_COVERAGE = 0.75


class Metered(NamedTuple):
    """Each has the shape of the periods."""

    power_mw: Floats  # the mean, at least 0; NaN where too little of the period was read
    available_mw: Floats  # the mean; NaN where it is not known
    curtailed: Mask  # in any part of the period
    coverage: Floats  # the share of the period that has readings


def period_hours(lead_hours: Floats) -> Floats:
    """The length of the period that ends at each lead: back to the lead before, and none for lead 0.

    The first lead's period is as long as the second's, but does not reach back before the run's start.

    >>> period_hours(np.array([0.0, 1, 2, 3, 6]))
    array([0., 1., 1., 1., 3.])
    """
    periods = np.diff(lead_hours, prepend=0.0)
    periods[:1] = np.minimum(periods[:1], periods[1] if len(periods) > 1 else 1.0)
    return periods


def reading_seconds(times: Integers) -> Integers:
    """The length of the interval that ends at each of a meter's ascending stamps.

    That is the time since the stamp before, unless this is a gap: longer than an hour, or than the
    usual step both before and after it. So a meter may change its step.

    >>> reading_seconds(np.array([600, 1200, 3000, 3600]))
    array([600, 600, 600, 600])
    """
    if len(times) < 2:
        return np.full(len(times), LONGEST_READING)
    steps = np.diff(times)
    padded = np.concatenate([np.full(4, steps[:3].min()), steps, np.full(3, steps[-3:].min())])
    a, b, c = padded[:-2], padded[1:-1], padded[2:]
    medians = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
    usual = np.maximum(medians[:-4], medians[4:])
    seconds: Integers = np.minimum(np.minimum(padded[3:-3], usual), LONGEST_READING)
    return seconds


def metered_periods(
    observations: Observations, ends: Integers, seconds: Integers | int, capacity_mw: float = np.nan
) -> Metered:
    """Time-weighted means over the periods (ends - seconds, ends], which may have any shape and overlap.

    A reading that lies across a period's edge counts on both sides. A negative mean is the farm's own
    consumption, and becomes 0. A reading that states no availability has `capacity_mw`, if that is given.
    """
    starts = ends - seconds
    meter = observations.subset(~np.isnan(observations.power_mw))
    if not len(meter):
        unknown = np.full(starts.shape, np.nan)
        return Metered(unknown, unknown, np.zeros(starts.shape, bool), np.zeros(starts.shape))
    lengths = reading_seconds(meter.times)
    edges = np.stack(np.broadcast_arrays(starts, ends))
    reading = np.minimum(np.searchsorted(meter.times, edges), len(meter) - 1)
    unelapsed = np.clip(meter.times[reading] - edges, 0, lengths[reading])

    def integral(values: Floats | Mask) -> Floats:
        rate = values.astype(np.float64)
        until = np.cumsum(rate * lengths)[reading] - rate[reading] * unelapsed
        return np.asarray(until[1] - until[0])

    def mean(values: Floats, over: Floats) -> Floats:
        # Rounding to watts removes the noise of the running sums.
        return np.round(integral(np.nan_to_num(values)) / np.where(over > 0, over, np.nan), 6)

    read = integral(np.ones(len(meter)))
    coverage = read / np.maximum(ends - starts, 1)
    power = np.where(coverage >= MIN_COVERAGE, np.maximum(mean(meter.power_mw, read), 0), np.nan)
    available = np.where(np.isnan(meter.available_mw), capacity_mw, meter.available_mw)
    stated = integral(~np.isnan(available))
    return Metered(power, mean(available, stated), integral(meter.curtailed > 0) > 0, coverage)
