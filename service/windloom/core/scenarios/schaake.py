"""The Schaake shuffle: the quantiles take the rank order of recently observed days. Clark et al. (2004)."""

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.forecast import Forecast
from windloom.errors import ConflictError

MIN_OBSERVED_SHARE = 0.8  # of a day's leads; interpolating more would make the scenarios too smooth


def observed_ranks(lead_hours: Floats, observed: Floats, members: int) -> Integers:
    """observed (day, lead) -> ranks (lead, day) of the newest usable days: one for each member, or fewer."""
    gaps = np.isnan(observed)
    over = 24 * np.arange(1, len(observed) + 1) >= lead_hours[-1]
    usable = over & ((~gaps).mean(axis=1) >= MIN_OBSERVED_SHARE)
    days = observed[np.flatnonzero(usable)[:members]]
    for day in np.flatnonzero(np.isnan(days).any(axis=1)):
        known = ~np.isnan(days[day])
        days[day] = np.interp(lead_hours, lead_hours[known], days[day, known])
    return days.T.argsort(axis=1, kind="stable").argsort(axis=1).astype(np.uint16)


def schaake_template(forecast: Forecast, count: int) -> Floats:
    """(lead, scenario). Raises ConflictError with fewer usable days than members."""
    ranks = forecast.parameters["observed_ranks"]
    if ranks.shape[1] < count:
        raise ConflictError(
            f"The Schaake shuffle needs a past day for each of the {count} members, observed at "
            f"{MIN_OBSERVED_SHARE:.0%} of the leads or more. This forecast's training had {ranks.shape[1]}. "
            "The other methods need none."
        )
    return np.asarray(ranks, np.float64)
