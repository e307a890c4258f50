"""Flags for observations that must not be trained on or scored against.

A flag depends on the neighbouring values. Flags are therefore worked out on the series as it was
known at the time in question and never stored, or a later value could change an earlier forecast.
"""

from dataclasses import replace
from enum import IntEnum

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.data.measurements import Observations
from windloom.core.screening.sequences import stretches_of
from windloom.times import HOUR

MAX_SPEED = 75.0
SPIKE_JUMP = 15.0
SPIKE_REACH = 3 * HOUR
STUCK_DURATION = 12 * HOUR
STUCK_CALM_DURATION = 48 * HOUR
STUCK_COUNT = 6
# Shares of a farm's capacity: its own consumption, and the most that overshoot and metering explain.
LEAST_POWER, MOST_POWER = -0.1, 1.2


class Flag(IntEnum):
    GOOD = 0
    IMPOSSIBLE = 1
    SPIKE = 2
    STUCK = 3
    ZERO_IN_WIND = 4
    WRONG_UNIT = 5
    SHIFTED = 6


def flag_observations(observations: Observations) -> Integers:
    """A `Flag` for each observation's speed. A missing speed is not flagged."""
    speed = observations.speed
    flags = np.zeros(len(speed), np.uint8)
    possible = (speed >= 0) & (speed <= MAX_SPEED)
    times, values = observations.times, speed
    if not possible.all():
        flags[~possible & ~np.isnan(speed)] = Flag.IMPOSSIBLE
        times, values = times[possible], speed[possible]
    for flag, found in ((Flag.SPIKE, _spikes(times, values)), (Flag.STUCK, _stuck(times, values))):
        if found.any():
            flags[np.flatnonzero(possible)[found]] = flag
    return flags


def flag_power(observations: Observations, capacity_mw: float | None, full_power: float) -> Integers:
    """A `Flag` for each power reading. Zero, `full_power` and a marked limit are all flat for good reason."""
    power = observations.power_mw
    flags = np.zeros(len(power), np.uint8)
    if capacity_mw is not None:
        flags[(power < LEAST_POWER * capacity_mw) | (power > MOST_POWER * capacity_mw)] = Flag.IMPOSSIBLE
    known = np.flatnonzero(~np.isnan(power) & (flags == Flag.GOOD))
    if len(known):
        stuck = known[_stuck(observations.times[known], power[known], idle=0.005 * full_power)]
        limit = np.fmin(observations.available_mw[stuck], min(full_power, power[known].max()))
        flags[stuck[(power[stuck] < 0.9 * limit) & (observations.curtailed[stuck] != 1)]] = Flag.STUCK
    return flags


def trusted(observations: Observations, flags: Integers | None = None) -> Observations:
    """The observations with a good speed. An impossible direction is dropped and its speed kept."""
    flags = flag_observations(observations) if flags is None else flags
    kept = (flags == 0) & ~np.isnan(observations.speed)
    good = observations if kept.all() else observations.subset(kept)
    impossible = (good.direction < 0) | (good.direction > 360)
    return replace(good, direction=np.where(impossible, np.nan, good.direction)) if impossible.any() else good


def _spikes(times: Integers, speed: Floats) -> Mask:
    """Values far above, or far below, both neighbours. The newest has only one to go by."""
    jump = speed[1:] - speed[:-1]
    large = np.abs(jump) > SPIKE_JUMP
    spikes = np.zeros(len(speed), bool)
    if large.any():
        large &= np.diff(times) <= SPIKE_REACH
        spikes[1:-1] = large[:-1] & large[1:] & (jump[:-1] * jump[1:] < 0)
        spikes[-1] = large[-1] and not spikes[-2]
    return spikes


def _stuck(times: Integers, speed: Floats, idle: float = -np.inf) -> Mask:
    """Long stretches of one value. A calm is given far longer, since real ones last a night or more."""
    stuck = np.zeros(len(speed), bool)
    repeats = speed[1:] == speed[:-1]
    if np.count_nonzero(repeats) < STUCK_COUNT - 1:
        return stuck
    firsts, lasts = stretches_of(repeats)
    long = (lasts - firsts >= STUCK_COUNT - 1) & (times[lasts] - times[firsts] >= STUCK_DURATION)
    long &= speed[firsts] > idle
    for first, last in zip(firsts[long], lasts[long], strict=True):
        limit = STUCK_CALM_DURATION if speed[first] == 0 else STUCK_DURATION
        # An outage between two equal values is no evidence: count steps at their usual length.
        duration = np.median(np.diff(times[first : last + 1])) * (last - first)
        stuck[first : last + 1] = duration >= limit
    return stuck
