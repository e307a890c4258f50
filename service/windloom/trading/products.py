"""What a desk reads off scenarios. `values` is always (scenario, time), at leads or as period means."""

import numpy as np

from windloom.core.arrays import Floats
from windloom.trading.bids import imbalance_cost
from windloom.trading.forms import column_parts


def time_weights(hours: Floats, period_hours: Floats | None = None) -> Floats:
    """(time,) how long each value stands: for its period, or from halfway to halfway between the leads."""
    if period_hours is not None:
        return period_hours
    return np.asarray(np.gradient(hours)) if len(hours) > 1 else np.ones(1)


def time_mean(values: Floats, hours: Floats, period_hours: Floats | None = None) -> Floats:
    """Each scenario's mean, by the `time_weights`."""
    mean: Floats = np.average(values, axis=-1, weights=time_weights(hours, period_hours))
    return mean


def energy(power: Floats, hours: Floats, period_hours: Floats | float | None) -> Floats:
    """Each scenario's MWh: over the periods, or without them from the first lead to the last."""
    return np.asarray(
        np.trapezoid(power, hours, axis=1) if period_hours is None else (power * period_hours).sum(axis=1)
    )


def largest_ramps(values: Floats) -> tuple[Floats, Floats]:
    """Each scenario's largest rise and largest fall from one time to the next; zero where it has none."""
    steps = np.diff(values)
    return steps.max(axis=-1, initial=0), 0 - steps.min(axis=-1, initial=0)


def exceedance(values: Floats, threshold: float) -> tuple[Floats, float]:
    """The probability of being above `threshold` at each time, and at one time at least."""
    above = values > threshold
    return above.mean(axis=0), float(above.any(axis=1).mean())


def best_bids(power: Floats, over_price: float, under_price: float) -> tuple[Floats, Floats]:
    """Per time, the bid with the least expected imbalance cost, and that cost per hour.

    Each MWh delivered over the bid costs `over_price`, and each MWh under it `under_price`. The cost
    is piecewise linear in the bid, and least at the quantile over / (over + under) of the scenarios.
    """
    level = over_price / (over_price + under_price)
    bids, costs = np.empty((2, power.shape[1]))
    for at in column_parts(power.shape[1]):
        bids[at] = np.quantile(power[:, at], level, axis=0, method="inverted_cdf")
        costs[at] = imbalance_cost(power[:, at], bids[at], np.array(over_price), np.array(under_price)).mean(
            axis=0
        )
    return bids, costs
