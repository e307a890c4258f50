"""The Schaake shuffle: the quantiles take the rank order of recently observed days."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from windloom.core.arrays import Floats
from windloom.core.calibration.fit import Fit
from windloom.core.data.forecast import Forecast
from windloom.core.scenarios.reordering import reorder
from windloom.core.training.case import Case
from windloom.core.training.matching import SPEED
from windloom.errors import ConflictError

MIN_OBSERVED_SHARE = 0.8


def learn_observed_ranks(case: Case, fit: Fit) -> dict[str, NDArray[Any]]:
    """The ranks, (lead, day), among the newest usable days: one day for each member, or all there are."""
    speed, hours = case.past.observed[..., SPEED], case.lead_hours
    gaps = np.isnan(speed)
    over = 24 * np.arange(1, len(speed) + 1) >= hours[-1]
    usable = over & ((~gaps).mean(axis=1) >= MIN_OBSERVED_SHARE)
    days = speed[np.flatnonzero(usable)[: case.raw.shape[1]]]
    for day in np.flatnonzero(np.isnan(days).any(axis=1)):
        known = ~np.isnan(days[day])
        days[day] = np.interp(hours, hours[known], days[day, known])
    return {"observed_ranks": days.T.argsort(axis=1, kind="stable").argsort(axis=1).astype(np.uint16)}


def schaake(forecast: Forecast) -> Floats:
    """(lead, scenario). Raises ConflictError with fewer usable days than members."""
    ranks, members = forecast.parameters["observed_ranks"], forecast.quantiles.shape[1]
    if ranks.shape[1] < members:
        raise ConflictError(
            f"The Schaake shuffle needs a past day for each of the {members} members, observed at "
            f"{MIN_OBSERVED_SHARE:.0%} of the leads or more. This forecast's training had {ranks.shape[1]}. "
            "The other methods need none."
        )
    return reorder(forecast.quantiles, ranks)
