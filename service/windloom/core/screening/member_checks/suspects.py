"""Picks out, for many runs at once, the few that need a closer look. It errs toward looking."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.data.ensemble import Ensemble
from windloom.core.screening.member_checks.copies import UNIT_RATIO
from windloom.core.screening.member_checks.lead_units import JUMP_RATIO, JUMP_SPEED
from windloom.core.screening.series import MAX_SPEED
from windloom.times import DAY

_VALUES_AT_ONCE = 200_000  # keeps a batch in the processor's cache


def suspect_runs(runs: Mapping[int, Ensemble]) -> set[int]:
    """The starts of the runs in which a member check might find something."""
    layouts: dict[tuple[object, ...], list[int]] = {}
    for start in sorted(runs, key=lambda time: (time % DAY, time)):
        run = runs[start]
        if run.values.size:
            layouts.setdefault((run.lead_hours.tobytes(), run.members, run.components), []).append(start)
    suspects: set[int] = set()
    for starts in layouts.values():
        first, alike = runs[starts[0]], set(starts)
        suspects.update(start for start in starts if start - DAY in runs and start - DAY not in alike)
        size = max(_VALUES_AT_ONCE // first.values.size, 1)
        for at in range(0, len(starts), size):
            batch = starts[max(at - 1, 0) : at + size]  # with the run before, for stale members
            found = _suspect(np.array([runs[start].values for start in batch]), first)
            suspects.update(batch[index] for index in found.nonzero()[0])
    return suspects


def _suspect(values: Floats, layout: Ensemble) -> Mask:
    """`values` is (run, lead, member, component), with a run's day before in the row before it."""
    squares: Floats
    if layout.components in (("u", "v"), ("u", "v", "speed", "direction")):
        squares = values[..., 0] ** 2 + values[..., 1] ** 2
    elif layout.components[0] == "speed":
        squares = values[..., 0] ** 2
    else:
        return np.ones(len(values), bool)
    count, leads, members = squares.shape
    cells = squares.reshape(count, -1)
    suspect: Mask = ~((cells.min(axis=1) > 0) & (cells.max(axis=1) <= MAX_SPEED**2))  # also any NaN
    if members < 3:
        suspect |= cells.max(axis=1) > 40**2
    else:
        alike = (squares[..., 0] == squares[..., -1]) & (squares[..., 0] == squares[..., members // 2])
        suspect |= alike[:, 1:].any(axis=1) | (alike[:, 0] & (layout.lead_hours[0] > 0))
    if leads < 3:
        return suspect
    mean = np.sqrt(squares @ np.full(members, 1 / members, np.float32))
    larger, smaller = np.maximum(mean[:, 1:], mean[:, :-1]), np.minimum(mean[:, 1:], mean[:, :-1])
    suspect |= (larger > np.maximum(0.9 * JUMP_RATIO * smaller, smaller + 0.9 * JUMP_SPEED)).any(axis=1)
    repeats = squares[:, 1:] == squares[:, :-1]
    twice = repeats[:, 1:] & repeats[:, :-1]
    suspect |= (twice[:, 1:] & twice[:, :-1]).any(axis=(1, 2)) | (twice[..., 0] & twice[..., -1]).any(axis=1)
    if members > 1:
        # Equal members have equal sums, whichever place they have in their run.
        sums = squares.sum(axis=1, dtype=np.float64)
        ordered = np.sort(sums)
        middle = ordered[:, members // 2]
        suspect |= (ordered[:, 1:] == ordered[:, :-1]).any(axis=1)
        suspect |= (ordered[:, -1] > UNIT_RATIO**2 * middle) | (middle > UNIT_RATIO**2 * ordered[:, 0])
        suspect[1:] |= _share_a_value(sums[1:], sums[:-1])
        new, old = _overlap(layout.lead_hours.tobytes())
        if count > 1 and len(new):
            today, before = squares[1:, new], squares[:-1, old]
            suspect[1:] |= _share_a_value(*(part.sum(axis=1, dtype=np.float64) for part in (today, before)))
    return suspect


def _share_a_value(one: Floats, other: Floats) -> Mask:
    ordered = np.sort(np.concatenate([one, other], axis=1))
    shared: Mask = (ordered[:, 1:] == ordered[:, :-1]).any(axis=1)
    return shared


@lru_cache(maxsize=64)
def _overlap(lead_bytes: bytes) -> tuple[Integers, Integers]:
    """The leads of a run, and those of the day before, that are valid at the same times."""
    leads = np.frombuffer(lead_bytes)
    return np.intersect1d(leads + 24, leads, assume_unique=True, return_indices=True)[1:]
