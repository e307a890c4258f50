"""The bid with the least expected imbalance cost, for prices of any sign.

Delivering x against the bid b costs c(b, x) = over · max(x - b, 0) + under · max(b - x, 0) per hour.
The expectation has the slope (over + under) F(b) - over. With both prices above zero it is least at the
quantile over / (over + under) (Pinson, Chevallier and Kariniotakis 2007, see docs/references.md).
Otherwise it is monotone or concave, and least at one end of the allowed range.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from windloom.core.arrays import Floats, Mask
from windloom.core.data.forecast import Forecast
from windloom.core.quantiles import HIGHEST_LEVEL, LOWEST_LEVEL, read_members
from windloom.errors import InputError
from windloom.trading.forms import Form, column_parts, sample_quantiles

MAX_PRICE = 1e9
# Bids this close to a bound, in MW, are at it. Replies have three decimals.
_TOLERANCE = 1e-4

PerPeriod = float | Sequence[float] | Floats
_Quantile = Callable[[Floats, Floats], tuple[Floats, float]]
# The last two say that the prices ask for a level further out than the forecast resolves.
Bound = Literal["zero", "capacity", "min_level", "max_level", "lowest_resolved", "highest_resolved"]


@dataclass(frozen=True, eq=False)
class BidTerms:
    """Each price is per MWh. `position_mw` is what has been sold already."""

    over_price: PerPeriod
    under_price: PerPeriod
    min_level: float | None = None
    max_level: float | None = None
    position_mw: PerPeriod | None = None

    def __post_init__(self) -> None:
        levels = [level for level in (self.min_level, self.max_level) if level is not None]
        if levels != sorted(levels) or not all(LOWEST_LEVEL <= level <= HIGHEST_LEVEL for level in levels):
            raise InputError(
                f"min_level and max_level are from {LOWEST_LEVEL} to {HIGHEST_LEVEL}, the lower one first."
            )


@dataclass(frozen=True, eq=False)
class Bids:
    """All are (period,). Costs are for the whole period."""

    power_mw: Floats
    expected_cost: Floats
    level: Floats  # that the prices ask for; 0 or 1 where the least cost is at an end
    bound: list[Bound | None]  # None where the bid is the quantile at `level`, between zero and capacity
    available_mw: Floats
    over_price: Floats
    under_price: Floats
    trade_mw: Floats | None = None  # the bid less the position: sell if above zero, buy if below
    position_cost: Floats | None = None  # the expected cost of not trading


def imbalance_cost(delivered: Floats, bid: Floats, over_price: Floats, under_price: Floats) -> Floats:
    """c(b, x) per hour. The arguments broadcast.

    >>> imbalance_cost(np.array([7.0, 2.0]), np.array(5.0), np.array(10.0), np.array(30.0))
    array([20., 90.])
    """
    cost: Floats = np.where(delivered > bid, over_price, -under_price) * (delivered - bid)
    return cost


def station_bids(forecast: Forecast, form: Form, terms: BidTerms) -> Bids:
    """From the full distribution of power, so that a bid is the served quantile at its level."""
    return _bids(form.sample_parts(forecast), _interpolated, form.available_mw, form.period_hours, terms)


def scenario_bids(power: Floats, available_mw: Floats, period_hours: Floats | None, terms: BidTerms) -> Bids:
    """From (scenario, period) MW, such as a portfolio's. No other bid costs less on these scenarios."""
    parts = ((columns, power[:, columns]) for columns in column_parts(power.shape[1]))
    return _bids(parts, _ranked, available_mw, period_hours, terms)


def _interpolated(ordered: Floats, levels: Floats) -> tuple[Floats, float]:
    """Each period's quantile at its level, and the lowest level that is resolved."""
    return read_members(ordered.T, np.clip(levels, LOWEST_LEVEL, HIGHEST_LEVEL)[:, None])[:, 0], LOWEST_LEVEL


def _ranked(ordered: Floats, levels: Floats) -> tuple[Floats, float]:
    ranks = np.clip(np.ceil(levels * len(ordered)).astype(int) - 1, 0, len(ordered) - 1)
    return ordered[ranks, np.arange(len(levels))], 1 / (len(ordered) + 1)


def _bids(
    samples: Iterable[tuple[slice, Floats]],
    quantile: _Quantile,
    available_mw: Floats,
    period_hours: Floats | None,
    terms: BidTerms,
) -> Bids:
    """`samples` come a few periods at a time, which bounds the memory."""
    count = len(available_mw)
    names = ["over_price", "under_price"] + ["position_mw"] * (terms.position_mw is not None)
    given = {name: _per_period(getattr(terms, name), name, count) for name in names}
    hours, parts = np.ones(count) if period_hours is None else period_hours, []
    for at, sample in samples:
        own: dict[str, Any] = {name: values[at] for name, values in given.items()}
        parts.append(
            vars(_best(np.sort(sample, axis=0), quantile, available_mw[at], hours[at], replace(terms, **own)))
        )
    joined: dict[str, Any] = {
        name: np.concatenate([part[name] for part in parts])
        for name, values in parts[0].items()
        if isinstance(values, np.ndarray)
    }
    return Bids(**joined, bound=[bound for part in parts for bound in part["bound"]])


def _best(sample: Floats, quantile: _Quantile, available_mw: Floats, hours: Floats, terms: BidTerms) -> Bids:
    """`sample` is sorted, and the `terms` have a value for each period."""
    count, over, under = sample.shape[1], np.asarray(terms.over_price), np.asarray(terms.under_price)

    def cost(bid: Floats) -> Floats:
        return np.asarray(imbalance_cost(sample, bid, over, under).mean(axis=0) * hours)

    def limit(level: float | None, default: Floats) -> Floats:
        if level is None:
            return default
        return np.asarray(np.minimum(sample_quantiles(sample, np.array([level]))[0], available_mw))

    low, high = limit(terms.min_level, np.zeros(count)), limit(terms.max_level, available_mw)
    level = np.where(over + under > 0, under <= 0, cost(high) < cost(low)).astype(np.float64)
    level[(over == 0) & (under == 0)] = 0.5  # every bid is free, and the median has the least imbalance
    np.divide(over, over + under, out=level, where=(over > 0) & (under > 0))
    at_level, lowest_resolved = quantile(sample, level)
    free = np.select([level == 0, level == 1], [0, available_mw], at_level)
    bid = np.clip(free, low, high)

    reached: dict[Bound, Mask] = {
        "zero": bid <= _TOLERANCE,
        "capacity": bid >= available_mw - _TOLERANCE,
        "min_level": free < low,
        "max_level": free > high,
        "lowest_resolved": level < lowest_resolved - 1e-12,
        "highest_resolved": level > 1 - lowest_resolved + 1e-12,
    }
    bounds = [next((name for name, at in reached.items() if at[period]), None) for period in range(count)]
    trade = position_cost = None
    if terms.position_mw is not None:
        position = np.asarray(terms.position_mw)
        trade, position_cost = bid - position, cost(position)
    return Bids(bid, cost(bid), level, bounds, available_mw, over, under, trade, position_cost)


def _per_period(given: PerPeriod, name: str, count: int) -> Floats:
    values = np.asarray(given, np.float64)
    if values.shape not in ((), (count,)):
        raise InputError(
            f"{name}: expected one number, or one for each of {count} periods; got {values.size}."
        )
    values = np.broadcast_to(values, count).copy()
    if len(bad := np.flatnonzero(~(np.abs(values) <= MAX_PRICE))):
        raise InputError(
            f"{name}: expected finite numbers from {-MAX_PRICE:g} to {MAX_PRICE:g}; "
            f"period {bad[0] + 1} has {values[bad[0]]:g}."
        )
    return values
