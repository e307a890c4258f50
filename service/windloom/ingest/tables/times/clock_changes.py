"""Stamps that end an interval, and are written on the clock that the interval began on."""

from collections.abc import Hashable
from datetime import tzinfo

import numpy as np

from windloom.core.arrays import Integers, Mask
from windloom.ingest.tables.times.zones import to_utc
from windloom.times import DAY, HOUR


def to_utc_with_gap_start(local: Integers, zone: tzinfo) -> tuple[Integers, Integers]:
    """As `to_utc`, but 02:00 on the night that skips from 02:00 to 03:00 is the moment of the change."""
    early, late = to_utc(local, zone)
    if (skipped := np.flatnonzero(early > late)).size:
        first = skipped[np.equal(*to_utc(local[skipped] - 1, zone))]
        late[first] = early[first]
    return early, late


def with_first_pass_ended(series: Integers, instants: Integers, late: Integers, repeated: Mask) -> Integers:
    """In 02:45, 03:00, 02:15 the 03:00 ends the first pass through the repeated hour."""
    for row in np.flatnonzero(np.isin(instants, (late[repeated] // HOUR + 1) * HOUR)):
        own, end = series == series[row], instants[row]
        following = instants[row + 1 :][own[row + 1 :]][:1]
        if ((following <= end) & (following > end - HOUR)).any() and end - HOUR not in instants[own]:
            instants[row] -= HOUR
    return instants


class ClosingMidnights:
    """In a table with a date and a time of day, 00:00 after 23:45 of the same date ends that date."""

    def __init__(self) -> None:
        self._last: dict[Hashable, int] = {}

    def rows(self, series: Integers, local: Integers) -> Mask:
        order = np.argsort(series, kind="stable")
        keys, clocks = series[order], local[order]
        firsts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
        before = np.roll(clocks, 1)
        before[firsts] = [self._last.get(key, 0) for key in keys[firsts].tolist()]
        self._last |= zip(keys[firsts].tolist(), clocks[np.append(firsts[1:], 0) - 1].tolist(), strict=True)
        closing = np.zeros(len(local), bool)
        closing[order] = (clocks % DAY == 0) & (before - clocks >= DAY - HOUR) & (before - clocks < DAY)
        return closing
