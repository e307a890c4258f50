"""The Schaake shuffle: the quantiles take the rank order of recently observed days."""

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.forecast import Forecast
from windloom.core.scenarios.reordering import reorder
from windloom.errors import ConflictError

MIN_OBSERVED_SHARE = 0.8


def observed_ranks(lead_hours: Floats, observed: Floats, members: int) -> Integers:
    """The ranks, (lead, day), among the newest usable days: one day for each member, or all there are."""
    gaps = np.isnan(observed)
    over = 24 * np.arange(1, len(observed) + 1) >= lead_hours[-1]
    usable = over & ((~gaps).mean(axis=1) >= MIN_OBSERVED_SHARE)
    days = observed[np.flatnonzero(usable)[:members]]
    for day in np.flatnonzero(np.isnan(days).any(axis=1)):
        known = ~np.isnan(days[day])
        days[day] = np.interp(lead_hours, lead_hours[known], days[day, known])
    return days.T.argsort(axis=1, kind="stable").argsort(axis=1).astype(np.uint16)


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
