"""Planned outages, which scale a forecast that was made for full availability."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers


class Outage(NamedTuple):
    """From `start` until `end`, in seconds since 1970, at most `available_mw` can run."""

    start: float
    end: float
    available_mw: float


@dataclass(frozen=True, eq=False)
class Availability:
    """The share of capacity that can run, a step function of time."""

    changes: Floats  # (change,), ascending times
    shares: Floats  # (change + 1,): before the first change, and after each

    @classmethod
    def of(
        cls, outages: Iterable[Outage], capacity_mw: float, first: float, last: float
    ) -> "Availability | None":
        """None if no outage reduces anything from `first` to `last`. In an overlap the lowest counts."""
        relevant = [o for o in outages if o.end > first and o.start <= last and o.available_mw < capacity_mw]
        if not relevant:
            return None
        changes = np.unique(np.array([(outage.start, outage.end) for outage in relevant], np.float64))
        shares = np.ones(len(changes) + 1)
        for start, end, available_mw in relevant:
            during = slice(*np.searchsorted(changes, [start, end], side="right"))
            shares[during] = np.minimum(shares[during], available_mw / capacity_mw)
        return cls(changes, shares)

    def except_during(self, starts: Integers, ends: Integers) -> "Availability":
        """The same, but fully available in these ascending intervals."""
        changes = np.unique(np.concatenate([self.changes, starts, ends], dtype=np.float64))
        inside = np.searchsorted(starts, changes, side="right") > np.searchsorted(ends, changes, side="right")
        return Availability(changes, np.append(1, np.where(inside, 1, self.at(changes))))

    def at(self, times: Floats | Integers) -> Floats:
        return self.shares[np.searchsorted(self.changes, times, side="right")]

    def mean(self, starts: Floats | Integers, ends: Floats | Integers) -> Floats:
        """The mean share in each interval."""
        lost = np.concatenate([[0], np.cumsum((1 - self.shares[1:-1]) * np.diff(self.changes))])
        within = np.interp(ends, self.changes, lost) - np.interp(starts, self.changes, lost)
        shares: Floats = np.clip(np.round(1 - within / (ends - starts), 9), 0, 1)
        return shares
