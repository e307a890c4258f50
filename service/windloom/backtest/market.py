"""The market that a backtest bids in: its periods, its prices, and which run bids for which day."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, timedelta, tzinfo
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.training.meter import reading_seconds
from windloom.errors import InputError
from windloom.times import HOUR, to_datetime
from windloom.trading.periods import RESOLUTIONS, STEP, Delivery

if TYPE_CHECKING:
    from windloom.ingest.prices import Prices


class Auction(NamedTuple):
    """What one run bids for: the periods of `delivery` that lie from `first` to `last`."""

    delivery: Delivery
    first: float
    last: float


@dataclass(frozen=True, eq=False)
class Market:
    zone: tzinfo = UTC
    resolution: str = "PT1H"
    prices: "Prices | None" = None

    def __post_init__(self) -> None:
        if self.resolution not in RESOLUTIONS:
            raise InputError(f"--resolution is {self.resolution!r}. Choose from {', '.join(RESOLUTIONS)}.")

    def local_date(self, time: float) -> date:
        return to_datetime(time).astimezone(self.zone).date()

    def auctions(self, covered: Mapping[int, tuple[int, int]]) -> dict[int, Auction]:
        """By start, from the first and last time that each run covers. No period is sold twice.

        A run bids for the first whole local day that begins after its start, or else for the day that
        begins with it, or else for all its whole periods. Where runs overlap, the newest bids.
        """
        auctions, taken_from = {}, math.inf
        for start in sorted(covered, reverse=True):
            if found := self._delivery(start, *covered[start]):
                delivery, edges = found
                if edges[0] < taken_from:
                    auctions[start] = Auction(delivery, edges[0], min(edges[-1], taken_from))
                    taken_from = edges[0]
        return auctions

    def period_prices(self, edges: Integers) -> tuple[Floats, Floats]:
        """The mean over and under price of each period; NaN unless the file has prices for all of it."""
        if self.prices is None:
            return np.full(len(edges) - 1, np.nan), np.full(len(edges) - 1, np.nan)
        steps = np.arange(edges[0], edges[-1], STEP).reshape(len(edges) - 1, -1) + STEP / 2
        ends = self.prices.times
        row = np.minimum(np.searchsorted(ends, steps), len(ends) - 1)
        stated = (steps < ends[row]) & (steps > ends[row] - self._price_seconds[row])
        over, under = (
            np.where(stated, side[row], np.nan).mean(axis=1)
            for side in (self.prices.over_price, self.prices.under_price)
        )
        return over, under

    @cached_property
    def _price_seconds(self) -> Integers:
        """How long each price holds. Blocks and days may be an hour longer where the clocks change."""
        ends = self.prices.times if self.prices else np.empty(0, np.int64)
        steps = np.diff(ends)
        if not len(steps) or (usual := int(np.median(steps))) <= HOUR:
            return reading_seconds(ends)
        return np.append(usual, np.where(steps <= usual + HOUR, steps, usual))

    def _delivery(self, start: int, first: int, last: int) -> tuple[Delivery, Integers] | None:
        today, length = self.local_date(start), RESOLUTIONS[self.resolution]
        ahead = max(self.local_date(first), today + timedelta(1))
        for day in (ahead, ahead + timedelta(1), today, None):
            with suppress(InputError):
                delivery = Delivery(day, self.zone, length)
                return delivery, delivery.edges(first, last)
        return None
