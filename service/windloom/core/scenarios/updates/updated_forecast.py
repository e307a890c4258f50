"""A forecast after an update, and how its scenarios continue from the measurements."""

from dataclasses import dataclass

import numpy as np

from windloom.core.arrays import Floats, Mask
from windloom.core.data.forecast import Forecast
from windloom.core.scenarios.updates.kriging import Kriging


@dataclass(frozen=True, eq=False, kw_only=True)
class UpdatedForecast(Forecast):
    """Its `quantiles` and curves are the conditional ones. It is made for a request, and never stored."""

    issued: Forecast
    measured: Mask  # (lead,) these leads hold the measurement as it was read, whatever the availability
    readings: Floats  # (reading,) what it is conditioned on
    kriging: Kriging

    def continued(self, members: Floats) -> Floats:
        """Raw (lead, member) values, each shifted by its own fading distance from the readings."""
        shifted = self.kriging.innovations(members) + (self.kriging.gain @ self.readings)[:, None]
        return np.where(self.measured[:, None], self.quantiles[:, :1], shifted.clip(0, self.upper_bound))
