"""The length of the interval that each reading of a series stands for."""

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.errors import InputError
from windloom.times import HOUR, MINUTE, iso

ENERGY = "energy_mwh"  # stands in place of power_mw until the length of each interval is known

# So many equal steps in a row are a resolution and not a pattern of gaps.
_STEADY_STEPS = 5
# A series that never falls over so many readings, and whose steps are small beside it, is a register.
_REGISTER_READINGS = 6
# Energy per interval falls about as often as it rises; an hourly register that is reset each day, 1 in 24.
_RISES_PER_RESET = 15


def interval_seconds(
    times: Integers, minutes: int | None, place: str, stated: int | None = None, starts: bool = False
) -> Integers:
    """From the option `interval_minutes`, or else from the steps between the times, (time,) -> (time,).

    The resolution may change on the way, as from 60 to 15 minutes. `starts` says which end the times mark.
    `stated` is what the file says of its first interval. It counts where there are too few steps to tell.
    """
    if minutes := minutes or (stated if len(times) <= _STEADY_STEPS else None):
        return np.full(len(times), minutes * MINUTE)
    steps = np.diff(times)
    remedy = "Give its length with --interval-minutes."
    if not len(steps):
        raise InputError(f"{place} has one reading, which does not show how long an interval is. {remedy}")
    steps = np.maximum(np.rint(steps / MINUTE).astype(np.int64), 1) * MINUTE
    edges = np.flatnonzero(np.diff(steps, prepend=-1, append=-1))
    steady = np.repeat(np.diff(edges) >= _STEADY_STEPS, np.diff(edges)) & (steps <= HOUR)
    if steady.any():
        # A gap takes the resolution before it or after it, whichever is finer and fits.
        known = np.flatnonzero(steady)
        at = np.searchsorted(known, np.arange(len(steps)), side="right")
        before, after = steps[known[np.maximum(at - 1, 0)]], steps[known[np.minimum(at, len(known) - 1)]]
        lengths = np.where(steady, steps, np.minimum(before, after) if starts else after)
        lengths = np.where(steps % lengths, np.minimum(before, after), lengths)
    else:
        lengths = np.full(len(steps), steps.min())
    if (odd := (steps % lengths > 0) | (lengths > HOUR)).any():
        raise InputError(
            f"{place} has times that are not a steady 1 to 60 minutes apart, as at "
            f"{iso(times[odd.argmax() + 1])}, so they do not show how long an interval is. {remedy}"
        )
    return np.append(lengths, lengths[-1]) if starts else np.insert(lengths, 0, lengths[0])


def mean_power(energy_mwh: Floats, seconds: Integers, place: str) -> Floats:
    """P = E / Δt in MW, from the energy of each interval."""
    known = energy_mwh[~np.isnan(energy_mwh)].astype(np.float64)
    rises = np.diff(known)
    up, down = np.count_nonzero(rises > 0), np.count_nonzero(rises < 0)
    # Between resets a register rises with the wind, and so by uneven steps.
    is_reset = up >= _RISES_PER_RESET * down > 0 and rises[rises > 0].std() > 0.1 * np.median(
        rises[rises > 0]
    )
    long_enough = up >= 8 * _REGISTER_READINGS and (not down or is_reset)
    if long_enough or (len(known) >= _REGISTER_READINGS and up and not down and known[0] > 20 * rises.max()):
        raise InputError(
            f"{place} has an energy that {'hardly ever' if down else 'never'} falls, like the register of a "
            "meter. Windloom needs the energy of each interval: take the differences first."
        )
    power: Floats = (energy_mwh.astype(np.float64) * HOUR / seconds).astype(np.float32)
    return power
