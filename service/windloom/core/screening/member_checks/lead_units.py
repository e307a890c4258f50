"""Leads in another unit than the first ones, as when a run is joined from two sources."""

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.screening.sequences import lower_median, row_means
from windloom.core.screening.units import likely_unit

# The least jump of the mean speed from one lead to the next, as a ratio and in m/s.
JUMP_RATIO, JUMP_SPEED = 1.7, 4.0
_FEWEST_LEADS = 3


def lead_factors(speed: Floats) -> Floats:
    """For each lead of (lead, member) speeds, the factor of its unit against the first lead's.

    A front also makes the wind jump. But its members jump at different times, it does not multiply their
    spread and their changes by the same factor, and a single run's jump is never many times all its others.
    """
    factors = np.ones(len(speed))
    present = np.flatnonzero(~np.isnan(speed).all(axis=1))
    speed = np.maximum(speed[present], 0.1)
    mean = row_means(speed)
    if len(mean) < 2 * _FEWEST_LEADS:
        return factors
    jumps = np.diff(np.log(mean))
    at = int(np.argmax(np.abs(jumps) * (np.abs(np.diff(mean)) > JUMP_SPEED)))
    jump, before, after = jumps[at], slice(at + 1), slice(at + 1, None)
    if abs(jump) < np.log(JUMP_RATIO) or abs(mean[at + 1] - mean[at]) <= JUMP_SPEED:
        return factors
    if min(at + 1, len(jumps) - at) < _FEWEST_LEADS or likely_unit(np.exp(jump)) is None:
        return factors

    def share(sizes: Floats) -> float:
        """How much of the jump shows in these, from one side to the other."""
        sides = [lower_median(sizes[side]) + 1e-3 for side in (before, after)]
        return float(np.log(sides[1] / sides[0]) / jump)

    changes = np.insert(row_means(np.abs(np.diff(speed, axis=0))), at + 1, np.nan)
    changes[at] = np.nan
    usual = np.sqrt(np.mean(np.delete(jumps, at) ** 2))
    if speed.shape[1] >= 3:
        spread = row_means(np.abs(speed - mean[:, None]))
        discord = row_means(np.abs(np.diff(np.log(speed), axis=0) - jumps[:, None]))
        together = discord[at] < 2 * lower_median(discord)
        widens = (spread[at + 1] + 1e-3) / (spread[at] + 1e-3)
        together &= np.log(widens) / jump > 0.6
        evident = together and abs(jump) > 6 * usual and 0.6 < share(spread) < 1.5
    else:
        evident = abs(jump) > max(6 * usual, np.log(3))
    if evident and share(changes) > 0.4:
        factors[present[after]] = np.exp(jump)
    return factors
