"""Cases of one shape, stacked so that each NumPy call serves many stations.

Arrays are float32 (station, lead, run): run 0 is today's and run d started d days ago. Nothing is ever
summed over stations, so a result does not depend on the batch, bit for bit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windloom.core.arrays import Floats, Mask
from windloom.core.data.ensemble import MEAN_SPEED
from windloom.core.training.case import Case
from windloom.core.training.matching import SPEED


@dataclass(frozen=True, eq=False)
class Batch:
    lead_hours: Floats
    moments: Floats  # (6, station, lead, run), indexed as `Ensemble.moments`
    observed: Floats  # speed; NaN for today's run
    start_speed: Floats  # (station, run): the latest observation at each run's start
    start_age: Floats  # (station, 1, 1): its age in hours

    @classmethod
    def of(cls, cases: Sequence[Case]) -> "Batch":
        """The cases must agree in their leads and their number of days."""
        days, leads = cases[0].errors.shape
        moments = np.empty((6, len(cases), leads, days + 1), np.float32)
        observed = np.full(moments.shape[1:], np.nan, np.float32)
        start_speed = np.empty((len(cases), days + 1), np.float32)
        for station, case in enumerate(cases):
            moments[:, station, :, 0], moments[:, station, :, 1:] = case.today.T, case.past.moments.T
            observed[station, :, 1:] = case.past.observed[..., SPEED].T
            start_speed[station, 0], start_speed[station, 1:] = case.past.latest_speed, case.past.start_speed
        ages = np.array([case.past.latest_age_hours for case in cases], np.float32)
        return cls(cases[0].lead_hours, moments, observed, start_speed, ages[:, None, None])

    @cached_property
    def paired(self) -> Mask:
        paired: Mask = ~np.isnan(self.observed + self.moments[MEAN_SPEED])
        return paired

    @cached_property
    def speed(self) -> Floats:
        """The ensemble mean speed, zero in gaps."""
        speed: Floats = np.fmax(self.moments[MEAN_SPEED], 0)
        return speed

    @cached_property
    def errors(self) -> Floats:
        """Observed minus ensemble mean speed, zero in gaps."""
        return np.where(self.paired, self.observed - self.speed, 0)

    @cached_property
    def usual_speed(self) -> Floats:
        """(station, 1, 1): the mean of `speed` in training, and never zero."""
        return self.mean(self.speed) + 0.05

    @cached_property
    def error_size(self) -> Floats:
        """(station, 1, 1): the standard deviation of `errors`, and never zero."""
        size: Floats = np.sqrt(self.mean((self.errors - self.mean(self.errors)) ** 2)) + 0.05
        return size

    @cached_property
    def hours_since_observation(self) -> Floats:
        """(station, lead, 1): from the latest observation to each lead."""
        return self.lead_hours.astype(np.float32)[:, None] + self.start_age

    @cached_property
    def _pair_weights(self) -> Floats:
        weights = self.paired.astype(np.float32)
        return weights / total(weights)

    def mean(self, values: Floats) -> Floats:
        """Over each station's training pairs, (station, 1, 1). The values must be finite throughout."""
        return total(values * self._pair_weights)


def total(values: Floats) -> Floats:
    """The sum over leads and runs, (station, 1, 1)."""
    sums: Floats = values.reshape(len(values), 1, -1).sum(axis=2, keepdims=True)
    return sums
