"""The measurements since a run's start, placed on its leads."""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.ensemble import lead_seconds
from windloom.core.data.forecast import Forecast
from windloom.core.data.measurements import Observations
from windloom.core.training.matching import SPEED, Matching, match
from windloom.core.training.meter import LONGEST_READING, Metered, metered_periods
from windloom.times import HOUR, MINUTE

# Below this share of its capacity, a farm's output says too little about the wind.
_LEAST_AVAILABILITY = 0.25
_MOST_READINGS = 24  # the newest; older ones add nothing to them


class Readings(NamedTuple):
    measured: Floats  # (lead,) as read, at the leads that are over; NaN at the others and in gaps
    hours: Floats  # (reading,) ascending; the last may lie between two leads
    values: Floats  # (reading,) those that tell of the weather; power is scaled to full availability
    observed_until: int


def readings_since(
    forecast: Forecast, init_time: int, observations: Observations, cutoff: int, matching: Matching
) -> Readings | None:
    """None if nothing was measured after `init_time`, up to `cutoff` and the last lead."""
    valid_times = init_time + lead_seconds(forecast.lead_hours)
    is_power = forecast.variable == "power"
    times, values = observations.times, observations.power_mw if is_power else observations.speed
    # The hours before the start complete the first lead's mean, and show a meter's step.
    first, last = init_time - 3 * HOUR, min(cutoff, int(valid_times[-1]) + 3 * HOUR)
    known = observations.subset((times >= first) & (times <= last) & ~np.isnan(values))
    if not len(known) or known.times[-1] <= init_time:
        return None
    if is_power:
        at_leads, times, values = _power(forecast, known, init_time, valid_times)
    else:
        at_leads, times, values = _speed(known, valid_times, matching)
    measured = np.full(len(valid_times), np.nan)
    measured[: len(at_leads)] = at_leads
    usable = np.flatnonzero(~np.isnan(values))[-_MOST_READINGS:]
    if not len(usable) and np.isnan(at_leads).all():
        return None
    return Readings(measured, (times[usable] - init_time) / HOUR, values[usable], int(known.times[-1]))


def _speed(known: Observations, valid_times: Integers, matching: Matching) -> tuple[Floats, Integers, Floats]:
    """The speeds at the leads that are over; and the times and values to condition on."""
    latest = int(known.times[-1])
    period = 0 if matching.rule == "nearest" else matching.mean_minutes * MINUTE
    overhang = period // 2 if matching.rule == "mean-centred" else 0
    times = valid_times[valid_times + overhang <= latest]
    speeds = match(known, times, matching)[:, SPEED]
    since = int(times[-1]) + overhang if len(times) else latest - period - 1
    if latest == since or len(times) == len(valid_times):
        return speeds, times, speeds
    elapsed = min(latest - since, period)
    recent = known.times > latest - max(elapsed, 1)
    time = _equivalent_time(latest - overhang, elapsed, period, valid_times[len(times)])
    return speeds, np.append(times, time), np.append(speeds, known.speed[recent].mean())


def _power(
    forecast: Forecast, known: Observations, init_time: int, valid_times: Integers
) -> tuple[Floats, Integers, Floats]:
    """The mean power at the leads that are over; and the times and values to condition on."""
    latest, capacity = int(known.times[-1]), forecast.upper_bound
    periods = lead_seconds(forecast.parameters["period_hours"].astype(np.float64))
    over = int(np.searchsorted(valid_times, latest, side="right"))
    times, ends, seconds = valid_times[:over], valid_times[:over], periods[:over]
    if over < len(valid_times) and (not over or latest > valid_times[over - 1]):
        since = valid_times[over - 1] if over else init_time
        elapsed = min(latest - since, periods[over])
        ends, seconds = np.append(ends, latest), np.append(seconds, elapsed)
        times = np.append(times, _equivalent_time(latest, elapsed, periods[over], valid_times[over]))
    metered = _metered(known, ends, seconds, capacity)
    share = np.minimum(metered.available_mw / capacity, 1)
    free = ~metered.curtailed & (share >= _LEAST_AVAILABILITY)
    values = np.minimum(metered.power_mw / np.where(free, share, np.nan), capacity)
    return np.minimum(metered.power_mw[:over], capacity), times, values


def _equivalent_time(end: int, elapsed: int, period: int, next_lead: int) -> int:
    """A mean over part of a period counts at the time whose whole period would have the same centre."""
    return min(end + (period - elapsed) // 2, next_lead - MINUTE)


def _metered(known: Observations, ends: Integers, seconds: Integers, capacity: float) -> Metered:
    """As `metered_periods`, with a shortcut that saves a quarter of an update: one reading a period."""
    own = slice(-len(ends), None)
    stamps = known.times[-len(ends) - 1 :]
    if len(stamps) <= len(ends) or seconds.max() > LONGEST_READING:
        return metered_periods(known, ends, seconds, capacity)
    if (stamps[1:] != ends).any() or (stamps[:-1] != ends - seconds).any() or seconds.min() < seconds.max():
        return metered_periods(known, ends, seconds, capacity)
    power, available = np.maximum(known.power_mw[own], 0.0, dtype=np.float64), known.available_mw[own]
    available = np.where(np.isnan(available), capacity, available)
    return Metered(power, available, known.curtailed[own] > 0, np.ones(len(ends)))
