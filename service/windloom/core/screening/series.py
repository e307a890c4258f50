"""Flags for observations that must not be trained on or scored against.

A flag depends on the neighbouring values. Flags are therefore worked out on the series as it was
known at the time in question and never stored, or a later value could change an earlier forecast.
"""

from enum import IntEnum

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.data.measurements import Observations
from windloom.times import HOUR

MAX_SPEED = 75.0
SPIKE_JUMP = 15.0
SPIKE_REACH = 3 * HOUR
STUCK_DURATION = 12 * HOUR
STUCK_CALM_DURATION = 48 * HOUR
STUCK_COUNT = 6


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
    flags[(speed < 0) | (speed > MAX_SPEED)] = Flag.IMPOSSIBLE
    possible = np.flatnonzero((speed >= 0) & (speed <= MAX_SPEED))
    if len(possible):
        times, values = observations.times[possible], speed[possible]
        flags[possible[_spikes(times, values)]] = Flag.SPIKE
        flags[possible[_stuck(times, values)]] = Flag.STUCK
    return flags


def trusted(observations: Observations, flags: Integers | None = None) -> Observations:
    """The observations with a good speed. An impossible direction is dropped and its speed kept."""
    flags = flag_observations(observations) if flags is None else flags
    good = observations.subset((flags == Flag.GOOD) & ~np.isnan(observations.speed))
    good.direction[(good.direction < 0) | (good.direction > 360)] = np.nan  # a mask gave a copy
    return good


def _spikes(times: Integers, speed: Floats) -> Mask:
    """Values far above, or far below, both neighbours. The newest has only one to go by."""
    jump = np.where(np.diff(times) <= SPIKE_REACH, np.diff(speed), 0)
    large = np.abs(jump) > SPIKE_JUMP
    spikes = np.zeros(len(speed), bool)
    if large.any():
        spikes[1:-1] = large[:-1] & large[1:] & (jump[:-1] * jump[1:] < 0)
        spikes[-1] = large[-1] and not spikes[-2]
    return spikes


def _stuck(times: Integers, speed: Floats) -> Mask:
    """Long stretches of one value. A calm is given far longer, since real ones last a night or more."""
    stuck = np.zeros(len(speed), bool)
    edges = np.flatnonzero(np.concatenate([[True], speed[1:] != speed[:-1], [True]]))
    for stretch in np.flatnonzero(np.diff(edges) >= STUCK_COUNT):
        first, last = edges[stretch], edges[stretch + 1] - 1
        limit = STUCK_CALM_DURATION if speed[first] == 0 else STUCK_DURATION
        # An outage between two equal values is no evidence: count steps at their usual length.
        duration = np.median(np.diff(times[first : last + 1])) * (last - first)
        stuck[first : last + 1] = duration >= limit
    return stuck
