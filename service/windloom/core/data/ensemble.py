"""One station's raw ensemble for one run."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.wind import to_components, to_direction
from windloom.errors import InputError
from windloom.times import HOUR

COMPONENTS = ("u", "v", "speed", "direction")

# The weather model of runs that name none.
DEFAULT_NWP = "default"

# The last axis of `Ensemble.moments` and `TrainingSet.moments`.
MEAN_U, MEAN_V, MEAN_SPEED, VARIANCE_U, VARIANCE_V, VARIANCE_SPEED = range(6)


def member_order(labels: Iterable[str]) -> tuple[str, ...]:
    """Distinct labels in natural order, so that m2 comes before m10."""

    def padded(label: str) -> tuple[str, str]:
        return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), label), label

    return tuple(sorted(set(labels), key=padded))


def lead_seconds(lead_hours: Floats) -> Integers:
    return np.rint(lead_hours * HOUR).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The values as they were delivered, so that parts of a run can be joined later.

    `values` is float32 with shape (lead, member, component), and NaN where something is missing.
    `lead_hours` is float64 and ascending, `members` follows `member_order`, and `components` is a
    selection of `COMPONENTS` in that order.
    """

    lead_hours: Floats
    members: tuple[str, ...]
    components: tuple[str, ...]
    values: Floats

    def component(self, name: str) -> Floats:
        """One component as float64 (lead, member); all NaN if it was not delivered."""
        if name not in self.components:
            return np.full(self.values.shape[:2], np.nan)
        return self.values[:, :, self.components.index(name)].astype(np.float64)

    @cached_property
    def uv(self) -> tuple[Floats, Floats]:
        """u and v, each (lead, member); NaN unless both are known."""
        u, v = self.component("u"), self.component("v")
        unknown = np.isnan(u) | np.isnan(v)
        if "speed" not in self.components:
            return np.where(unknown, np.nan, u), np.where(unknown, np.nan, v)
        east, north = to_components(self.component("speed"), self.component("direction"))
        return np.where(unknown, east, u), np.where(unknown, north, v)

    @cached_property
    def speed(self) -> Floats:
        """Speed, (lead, member)."""
        length = np.sqrt(self.component("u") ** 2 + self.component("v") ** 2)
        return np.where(np.isnan(length), self.component("speed"), length)

    @cached_property
    def moments(self) -> Floats:
        """Mean and sample variance over the members present, float32 (lead, 6).

        One member has variance zero. A lead without members is NaN.
        """
        wind = np.stack([*self.uv, self.speed], axis=1)
        known = ~np.isnan(wind)
        count = known.sum(axis=2)
        mean = np.where(known, wind, 0).sum(axis=2) / np.where(count > 0, count, np.nan)
        squares = np.where(known, wind - mean[..., None], 0) ** 2
        variance = np.where(count > 0, squares.sum(axis=2) / np.maximum(count - 1, 1), np.nan)
        return np.concatenate([mean, variance], axis=1).astype(np.float32)

    def merged_with(self, newer: "Ensemble") -> "Ensemble":
        """Both parts of a run together. Where both have a value, the newer one counts."""
        leads = np.union1d(self.lead_hours, newer.lead_hours)
        members = member_order(self.members + newer.members)
        old, new = self._spread_over(leads, members), newer._spread_over(leads, members)
        # A correction in one form must not leave the old value standing in the other form.
        cartesian, polar = ((~np.isnan(form)).any(axis=2) for form in (new[..., :2], new[..., 2:]))
        superseded = polar & ~np.isnan(old[..., :2]).any(axis=2)
        # A new speed keeps the direction that u and v gave, and a new direction their speed.
        u, v = old[superseded, :2].T
        old[superseded] = np.nan
        old[superseded, 2:] = np.stack([np.hypot(u, v), to_direction(u, v)], axis=1)
        old[cartesian, 2:] = np.nan
        values = np.where(np.isnan(new), old, new)
        used = np.flatnonzero(~np.isnan(values).all(axis=(0, 1)))
        names = tuple(COMPONENTS[index] for index in used)
        return Ensemble(leads, members, names, values[..., used])

    def cells_of(self, part: "Ensemble") -> tuple[Integers, ...]:
        """An index into (lead, member) for a part whose leads and members are among these."""
        column = {label: index for index, label in enumerate(self.members)}
        columns = np.array([column[label] for label in part.members], int)
        return np.ix_(np.searchsorted(self.lead_hours, part.lead_hours), columns)

    def _spread_over(self, leads: Floats, members: tuple[str, ...]) -> Floats:
        values = np.full((len(leads), len(members), len(COMPONENTS)), np.nan, np.float32)
        column = {label: index for index, label in enumerate(members)}
        cells = np.ix_(
            np.searchsorted(leads, self.lead_hours),
            np.array([column[label] for label in self.members], int),
            np.array([COMPONENTS.index(name) for name in self.components], int),
        )
        values[cells] = self.values
        return values

    @classmethod
    def from_arrays(
        cls,
        lead_hours: Floats,
        *,
        u: Floats | None = None,
        v: Floats | None = None,
        speed: Floats | None = None,
        direction: Floats | None = None,
    ) -> "Ensemble":
        """Build from (lead, member) arrays. Members are numbered from 0."""
        named = zip(COMPONENTS, (u, v, speed, direction), strict=True)
        given = {name: np.asarray(array, np.float32) for name, array in named if array is not None}
        leads = np.asarray(lead_hours, np.float64)
        shapes = {array.shape for array in given.values()}
        if len(shapes) != 1 or len(shape := shapes.pop()) != 2 or shape[:1] != leads.shape:
            raise InputError("Give u and v, or speed, as (lead, member) arrays with a row for each lead.")
        if not (np.diff(leads) > 0).all():
            raise InputError("lead_hours must ascend.")
        members = tuple(str(number) for number in range(shape[1]))
        return cls(leads, members, tuple(given), np.stack(list(given.values()), axis=2))


@dataclass(frozen=True, eq=False)
class StationRun:
    """A station's run, or the part of it that one file holds."""

    station: str
    init_time: int
    ensemble: Ensemble
    height_m: float | None = None  # above ground, where the source says
    nwp: str = DEFAULT_NWP  # the weather model


class RunKey(NamedTuple):
    station: str
    init_time: int


def same_height(one: float | None, other: float | None) -> bool:
    """A run that states no height goes with any."""
    return one is None or other is None or abs(one - other) < 0.5
