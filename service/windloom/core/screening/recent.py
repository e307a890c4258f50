"""Screens the measurements since a run's start against its issued forecast, for an update."""

import numpy as np

from windloom.core.data.forecast import Forecast
from windloom.core.data.measurements import Observations
from windloom.core.screening.series import trusted
from windloom.times import HOUR

# Observations from this long before the start show a fault that was already under way.
RECENT_LOOK_BACK = 12 * HOUR


def screen_recent(
    forecast: Forecast, init_time: int, cutoff: float, observations: Observations
) -> Observations:
    """The usable readings of the forecast's variable, from after `init_time` up to `cutoff`."""
    known = observations.between(init_time - RECENT_LOOK_BACK, cutoff)
    if forecast.variable == "speed":
        return trusted(known).between(init_time + 1, cutoff)
    return known.subset(~np.isnan(known.power_mw) & (known.curtailed != 1) & (known.times > init_time))
