"""What was measured at one station: wind at its mast, and power at its meter."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask

WIND_QUANTITIES = ("speed", "direction")
POWER_QUANTITIES = ("power_mw", "available_mw", "curtailed")
QUANTITIES = WIND_QUANTITIES + POWER_QUANTITIES

_no_values = partial(np.empty, 0, np.float32)


@dataclass(frozen=True, eq=False)
class Observations:
    """`times` is int64 and strictly ascending. Each quantity is float32 (time,), NaN where missing.

    `power_mw` is the mean over the interval that ends at its time, and `available_mw` and `curtailed`
    (1 or 0) hold for that interval. A quantity that is left out is missing throughout.
    """

    times: Integers
    speed: Floats = field(default_factory=_no_values)
    direction: Floats = field(default_factory=_no_values)
    power_mw: Floats = field(default_factory=_no_values)
    available_mw: Floats = field(default_factory=_no_values)
    curtailed: Floats = field(default_factory=_no_values)

    def __post_init__(self) -> None:
        for name in QUANTITIES:
            if len(self.times) and not len(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self.times), np.nan, np.float32))

    def __len__(self) -> int:
        return len(self.times)

    @property
    def quantities(self) -> Mapping[str, Floats]:
        return {name: getattr(self, name) for name in QUANTITIES}

    def between(self, first: float, last: float) -> "Observations":
        """Those valid from `first` to `last`, both included."""
        return self.subset(
            slice(np.searchsorted(self.times, first), np.searchsorted(self.times, last, side="right"))
        )

    def subset(self, part: slice | Mask) -> "Observations":
        return Observations(self.times[part], *(values[part] for values in self.quantities.values()))

    def only(self, names: tuple[str, ...]) -> "Observations":
        """These quantities alone, at the times where any of them has a value."""
        known = ~np.isnan([getattr(self, name) for name in names]).all(axis=0)
        return Observations(self.times[known], **{name: getattr(self, name)[known] for name in names})

    def merged_with(self, newer: "Observations") -> "Observations":
        """Both series together. Where both have a value, the newer one counts."""
        times = np.union1d(self.times, newer.times)
        merged = np.full((len(QUANTITIES), len(times)), np.nan, np.float32)
        for part in (self, newer):
            at, values = np.searchsorted(times, part.times), np.stack(list(part.quantities.values()))
            merged[:, at] = np.where(np.isnan(values), merged[:, at], values)
        return Observations(times, *merged)

    @classmethod
    def empty(cls) -> "Observations":
        return cls(np.empty(0, np.int64))
