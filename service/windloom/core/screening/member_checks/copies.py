"""Members that are copies: of the day before, of each other, or of the ensemble in another unit.

Each check takes speeds as (lead, member) and gives a mask of members.
"""

import numpy as np

from windloom.core.arrays import Floats, Mask
from windloom.core.data.ensemble import Ensemble
from windloom.core.screening.member_checks.filled import REPEAT_EVIDENCE
from windloom.core.screening.sequences import lower_median, row_means

# Below the smallest factor between units (1.94, for knots), with room for a member's own weather.
UNIT_RATIO = 1.55


def stale_members(speed: Floats, lead_hours: Floats, day_before: Ensemble) -> Mask:
    """Members that repeat one of the day before, by lead or by valid time, while others are new."""
    stale = np.zeros(speed.shape[1], bool)
    for shift in (0, 24):
        _, new, old = np.intersect1d(lead_hours + shift, day_before.lead_hours, True, return_indices=True)
        copies = _copies(speed[new], day_before.speed[old]).any(axis=1)
        if (~copies & ~np.isnan(speed[new]).all(axis=0)).any():  # else the whole run was resent
            stale |= copies
    return stale


def duplicate_members(speed: Floats) -> Mask:
    """Members that repeat an earlier one. If all are the same, the run only has no spread."""
    duplicates = np.tril(_copies(speed, speed, same_run=True), -1).sum(axis=1) > 0
    some: Mask = duplicates & (duplicates.sum() < speed.shape[1] - 1)
    return some


def unit_factors(speed: Floats) -> Floats:
    """For a member in another unit, its ratio to the others; 1 for the rest.

    Weather sets a member apart at some leads. A unit does so at all, the first ones included.
    """
    factors = np.ones(speed.shape[1])
    centre = lower_median(speed)
    windy = centre > 1
    if speed.shape[1] < 3 or windy.sum() < 3:
        return factors
    ratios = np.log(np.maximum(speed[windy].T, 0.05) / centre[windy])
    typical = lower_median(ratios)
    apart = np.abs(typical) > np.log(UNIT_RATIO)
    usual = np.abs(typical) <= np.log(UNIT_RATIO)
    if not apart.any() or not usual.any():
        return factors
    side = np.sign(typical)[:, None]
    outside = np.where(np.isnan(ratios), np.nan, ratios * side > np.log(1.3))
    noise = 1.5 * np.median(np.abs(typical[usual]))
    wrong = apart & (row_means(outside) > 0.85) & (np.abs(typical) > 5 * noise)
    return np.where(wrong, np.exp(typical), 1.0)


def _copies(speed: Floats, other: Floats, *, same_run: bool = False) -> Mask:
    """(member, other member): equal at every lead that both have, and at too many for chance."""
    pairs = speed[:, :, None], other[:, None, :]
    equal, known = (pairs[0] == pairs[1]).sum(axis=0), (~np.isnan(pairs[0] + pairs[1])).sum(axis=0)
    same = equal == known
    if same_run:
        np.fill_diagonal(known, 0)
    chance = (equal[~same].sum() + 0.5) / (known[~same].sum() + 10)
    # A member that stays at one value, as in a calm, matches by chance at every lead at once.
    changes = (np.abs(np.diff(speed, axis=0)) > 0).sum(axis=0)[:, None] + 1
    # Rounded members that are close at one lead are close at the next, so coarse data needs more.
    evidence = np.minimum(known, changes) * -np.log(chance) * (1 - chance)
    copies: Mask = same & (changes >= 3) & (evidence > REPEAT_EVIDENCE)
    return copies
