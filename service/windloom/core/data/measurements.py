"""One station's measured wind."""

from dataclasses import dataclass

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask


@dataclass(frozen=True, eq=False)
class Observations:
    """`times` is int64 and strictly ascending. `speed` and `direction` are float32, NaN where missing."""

    times: Integers
    speed: Floats
    direction: Floats

    def __len__(self) -> int:
        return len(self.times)

    def between(self, first: float, last: float) -> "Observations":
        """Those valid from `first` to `last`, both included."""
        return self.subset(
            slice(np.searchsorted(self.times, first), np.searchsorted(self.times, last, side="right"))
        )

    def subset(self, part: slice | Mask) -> "Observations":
        return Observations(self.times[part], self.speed[part], self.direction[part])

    def merged_with(self, newer: "Observations") -> "Observations":
        """Both series together. Where both have a value, the newer one counts."""
        times = np.union1d(self.times, newer.times)
        speed, direction = np.full((2, len(times)), np.nan, np.float32)
        for part in (self, newer):
            at = np.searchsorted(times, part.times)
            speed[at] = np.where(np.isnan(part.speed), speed[at], part.speed)
            direction[at] = np.where(np.isnan(part.direction), direction[at], part.direction)
        return Observations(times, speed, direction)

    @classmethod
    def empty(cls) -> "Observations":
        return cls(np.empty(0, np.int64), np.empty(0, np.float32), np.empty(0, np.float32))
