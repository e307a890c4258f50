"""Values that stand in for missing ones: zeros, codes such as 99, and an earlier lead held on.

Each check takes speeds as (lead, member) and gives the cells to drop.
"""

import numpy as np

from windloom.core.arrays import Floats, Mask
from windloom.core.screening.sequences import lower_median, row_means, stretches_of
from windloom.core.screening.series import MAX_SPEED

# A true calm is reached through light wind. These are the speeds, in m/s, at the leads on both sides
# from which zeros are a fill. One member may die down faster than all the members of an ensemble.
_CALM_EDGE_OF_ENSEMBLE = 1.2
_CALM_EDGE_OF_MEMBER = 3.0
# Likewise for the jump to any other value that all members share.
_JUMP_OF_ENSEMBLE = 4.0
_JUMP_OF_MEMBER = 20.0
# Repeats are no chance once their probability is below exp(-this), about one in a million.
REPEAT_EVIDENCE = 14.0
_SHORTEST_FROZEN_HOURS = 2.0
_LONGEST_HELD_STEP_HOURS = 6.0


def filled_leads(speed: Floats) -> Mask:
    """Stretches of leads at which all members have one value, with a jump at each end."""
    dropped = np.zeros(speed.shape, bool)
    present = np.flatnonzero(~np.isnan(speed).all(axis=1))
    low, high = np.fmin.reduce(speed[present], axis=1), np.fmax.reduce(speed[present], axis=1)
    mean = row_means(speed[present])
    has_spread = speed.shape[1] >= 3 and (high > low).any()
    value = np.where(low == high, low, np.nan)
    edges = np.flatnonzero(np.concatenate([[True], value[1:] != value[:-1], [True]]))
    starts, ends = edges[:-1], edges[1:]
    padded = np.concatenate([[np.nan], mean, [np.nan]])
    jump = np.fmin(np.abs(padded[starts] - value[starts]), np.abs(padded[ends + 1] - value[starts]))
    if has_spread:
        filled = jump > np.where(value[starts] == 0, _CALM_EDGE_OF_ENSEMBLE, _JUMP_OF_ENSEMBLE)
    else:
        # Without a spread, a real value between two fills has a jump at each end too.
        peak = value[starts] > np.fmax(padded[starts], padded[ends + 1])
        coded = peak & (jump > _JUMP_OF_MEMBER) & (value[starts] > 40)
        filled = np.where(value[starts] == 0, jump > _CALM_EDGE_OF_MEMBER, coded)
    dropped[present[np.repeat(filled, ends - starts)]] = True
    return dropped


def filled_members(speed: Floats) -> Mask:
    """Zeros and impossible speeds in some members, where the others have an ordinary wind."""
    dropped: Mask = (speed > MAX_SPEED) & (np.fmin.reduce(speed, axis=1) < MAX_SPEED / 3)[:, None]
    zero = speed == 0
    if not zero.any():
        return dropped
    others = np.where(zero | dropped, np.nan, speed)
    centre = np.nan_to_num(lower_median(others))
    spread = np.fmax(1.5 * lower_median(np.abs(others - centre[:, None])), 0.5)
    for member in np.flatnonzero(zero.any(axis=0)):
        for start, end in zip(*stretches_of(zero[:, member]), strict=True):
            edges = speed[[at for at in (start - 1, end) if 0 <= at < len(speed)], member]
            whole = end - start == len(speed) and len(speed) >= 3
            abrupt = not (edges < _CALM_EDGE_OF_ENSEMBLE).any()
            apart = abrupt and (centre / spread)[start:end].mean() > (8 if end - start < 3 else 3.5)
            if centre[start:end].mean() > _CALM_EDGE_OF_ENSEMBLE and (whole or apart):
                dropped[start:end, member] = True
    return dropped


def frozen_values(speed: Floats, repeats: Mask, lead_hours: Floats) -> Mask:
    """Members that keep one value for longer than rounding explains. The first value stays.

    `repeats` (lead - 1, member) says where every component equals that of the lead before.
    """
    dropped = np.zeros(speed.shape, bool)
    known = ~np.isnan(speed[1:] + speed[:-1])
    repeats = repeats & known
    together = (repeats == known).all(axis=1) & known.any(axis=1)
    if together.sum() == known.any(axis=1).sum():
        return dropped  # no lead differs: that is a fault of the whole run, or a calm
    starts, ends = stretches_of(together)
    # Many short stretches are a coarser time step that was held, not a fault.
    held = len(starts) >= 3 and (lead_hours[ends] - lead_hours[starts]).max() < _LONGEST_HELD_STEP_HOURS
    groups = [] if held else [(together, np.ones(speed.shape[1], bool))]
    if speed.shape[1] > 1:
        singly = np.flatnonzero(repeats.sum(axis=0) >= 3)
        groups += [(repeats[:, member], np.arange(speed.shape[1]) == member) for member in singly]
    for repeated, members in groups:
        for start, end in zip(*stretches_of(repeated), strict=True):
            if end - start < 2 or lead_hours[end] - lead_hours[start] < _SHORTEST_FROZEN_HOURS:
                continue
            cells = repeats[start:end, members].sum()
            chance = (repeats.sum() - cells + 0.5) / (known.sum() - cells + 1)
            # Members that share a value repeat together, so they count once.
            values = np.unique(speed[start, members])
            evidence = (end - start) * (~np.isnan(values)).sum() * -np.log(chance)
            whole = end - start == len(repeats) and len(repeats) >= 5 and not members.all()
            if np.nanmean(values) >= 1 and (evidence > REPEAT_EVIDENCE + 4 * (not members.all()) or whole):
                dropped[start + (not whole) : end + 1, members] = True
    return dropped
