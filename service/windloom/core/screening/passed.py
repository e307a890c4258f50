"""A digest of the readings that screening has just passed, so that scoring need not screen them again."""

from typing import NamedTuple

import numpy as np

from windloom.core.data.forecast import Variable
from windloom.core.data.measurements import Observations
from windloom.core.fingerprint import fingerprint
from windloom.core.training.matching import LONGEST_REACH
from windloom.times import DAY

_SPAN = 4 * DAY


class PassedReadings(NamedTuple):
    until: int
    digest: str

    @classmethod
    def of(cls, believed: Observations, variable: Variable, until: int) -> "PassedReadings":
        return cls(until, _digest(believed.between(until - _SPAN, until), variable))

    def vouch_for(self, stored: Observations, variable: Variable, first: int, last: int) -> bool:
        """Whether all that counts for times from `first` to `last` was passed, and is still as it was.

        A reading that was flagged, corrected or added since changes the digest.
        """
        recent = stored.between(self.until - _SPAN, max(self.until, last + LONGEST_REACH))
        return first - LONGEST_REACH >= self.until - _SPAN and _digest(recent, variable) == self.digest


PassedByStation = dict[tuple[str, Variable], PassedReadings]


def _digest(observations: Observations, variable: Variable) -> str:
    values = observations.speed if variable == "speed" else observations.power_mw
    known = ~np.isnan(values)
    return fingerprint(observations.times[known], values[known].astype(np.float32))
