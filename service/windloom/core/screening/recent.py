"""Screens the measurements since a run's start against its issued forecast, for an update.

An update exists for the surprise, so a reading is not doubted for being far from the forecast.
It takes the mark of a fault: a jump by a unit's factor, a jump to zero, or a value that never moves.
"""

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.data.forecast import Forecast
from windloom.core.data.measurements import Observations
from windloom.core.screening.observation_checks.findings import STEP_CODES, UNIT_CODE
from windloom.core.screening.observation_checks.stretches import CALM_SPEED, IDLE_SHARE, SHORTEST_HOURS
from windloom.core.screening.sequences import stretches_of
from windloom.core.screening.series import LEAST_POWER, MOST_POWER, SPIKE_JUMP, flag_observations
from windloom.times import HOUR

# Observations from this long before the start show a fault that was already under way.
RECENT_LOOK_BACK = 12 * HOUR

_JUMP_FACTOR = 1.8  # just below that of knots, the nearest unit
_JUMP_SPEED = 5.0  # m/s; lesser changes by that factor are common in light wind
_FRESH_WIND = 4.0  # m/s
_STRONG_SHARE = 0.6  # of capacity
_STORM_CODE = "outside_training_range"
# Readings that are rounded repeat by chance, and then so do others in the series.
_STUCK_HOURS_IF_ROUNDED = 8


def screen_recent(
    forecast: Forecast, init_time: int, cutoff: float, observations: Observations
) -> Observations:
    """The usable readings of the forecast's variable, from `RECENT_LOOK_BACK` before the start to `cutoff`.

    Curtailed readings stay in, with their mark.
    """
    known = observations.between(init_time - RECENT_LOOK_BACK, cutoff)
    values = known.speed if forecast.variable == "speed" else known.power_mw
    present = values == values
    if not present.all():
        known, values = known.subset(present), values[present]
    codes = {reason.code for reason in forecast.reasons}
    if not len(values) or STEP_CODES[forecast.variable] in codes:
        return Observations.empty()
    middle = forecast.quantiles[:, forecast.quantiles.shape[1] // 2]
    expected = np.interp(known.times, init_time + HOUR * forecast.lead_hours, middle)
    if forecast.variable == "speed":
        bad = _bad_speeds(known, expected, codes)
    else:
        bad = _bad_power(known, expected, forecast.upper_bound, codes)
    if UNIT_CODE in codes:  # unless the readings have been mended since
        ratio = values[known.times > init_time].sum() / max(expected[known.times > init_time].sum(), 0.01)
        bad |= (known.times <= init_time) | (not 1 / 1.5 < ratio < 1.5)
    return known.subset(~bad) if bad.any() else known


def _bad_speeds(known: Observations, expected: Floats, codes: set[str]) -> Mask:
    times, speed = known.times, known.speed
    bad = _stuck(times, speed, speed >= CALM_SPEED)
    low, high = speed.min(), speed.max()
    if low < 0 or high > SPIKE_JUMP:
        bad |= flag_observations(known) > 0
    if low < CALM_SPEED:
        for start, end in zip(*stretches_of(speed < CALM_SPEED), strict=True):
            sudden = speed[start - 1] > _FRESH_WIND if start else "zero_in_wind" in codes
            lasting = times[end - 1] - times[start] >= 2 * SHORTEST_HOURS * HOUR
            bad[start:end] |= (sudden or lasting) and expected[start:end].mean() > _FRESH_WIND * (2 - sudden)
    if high - low > _JUMP_SPEED:
        bad |= _in_another_unit(times, speed, expected)
    return bad


def _in_another_unit(times: Integers, speed: Floats, expected: Floats) -> Mask:
    """Readings that left the forecast in one jump, and have stayed a unit's factor from it."""
    bad = np.zeros(len(speed), bool)
    before, after = speed[:-1], speed[1:]
    change = np.abs(after - before)
    smaller = np.minimum(before, after)
    for at in ((change > _JUMP_SPEED) & (change > (_JUMP_FACTOR - 1) * smaller) & (smaller > 1)).nonzero()[0]:
        if bad[at] or times[at + 1] - times[at] > SHORTEST_HOURS * HOUR:
            continue
        ratios = np.log((speed[at:] + 0.01) / (expected[at:] + 0.01)) * np.sign(after[at] - before[at])
        if ratios[0] > -np.log(1.5) and ratios[1] > np.log(_JUMP_FACTOR):
            away = np.logical_and.accumulate(ratios[1:] > np.log(1.4))
            bad[at + 1 :] |= away
    return bad


def _bad_power(known: Observations, expected: Floats, capacity: float, codes: set[str]) -> Mask:
    times, share = known.times, known.power_mw / capacity
    available = np.fmin(known.available_mw / capacity, 1)
    free = known.curtailed != 1
    idle = share < IDLE_SHARE
    bad = (share < LEAST_POWER) | (share > MOST_POWER)
    expected = expected / capacity * available
    bad |= _stuck(times, share, free & ~idle & (share < 0.85 * available) & (np.abs(share - expected) > 0.1))
    if _STORM_CODE not in codes and (idle & (expected > _STRONG_SHARE)).any():
        for start, end in zip(*stretches_of(idle & free), strict=True):
            cut_out = start > 0 and share[max(start - 3, 0) : start].max() > 0.9 and expected[start] > 0.85
            lasting = times[end - 1] - times[start] >= SHORTEST_HOURS * HOUR or "zero_in_wind" in codes
            bad[start:end] |= lasting and not cut_out and expected[start:end].mean() > _STRONG_SHARE
    return bad


def _stuck(times: Integers, values: Floats, eligible: Mask) -> Mask:
    stuck = np.zeros(len(values), bool)
    repeats = (values[1:] == values[:-1]) & eligible[1:]
    count = np.count_nonzero(repeats)
    if count >= 3:
        for start, end in zip(*stretches_of(repeats), strict=True):
            others = np.unique(values)
            rounded = count > end - start or (len(others) > 2 and np.diff(others).min() > 0.03 * others.max())
            hours = _STUCK_HOURS_IF_ROUNDED if rounded else SHORTEST_HOURS
            stuck[start : end + 1] |= end - start >= 3 and times[end] - times[start] >= hours * HOUR
    return stuck
