"""A forecast in the form that was asked for: speed or power, at the leads or as period means."""

from dataclasses import dataclass

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.quantiles import HIGHEST_LEVEL, LOWEST_LEVEL, member_levels, quantiles_at, read_members
from windloom.errors import InputError
from windloom.trading.periods import Periods
from windloom.trading.power_curve import PowerCurve

# Equally likely speeds that stand for a whole distribution.
_SAMPLE_LEVELS = np.clip(member_levels(1999), LOWEST_LEVEL, HIGHEST_LEVEL)


@dataclass(frozen=True)
class Form:
    curve: PowerCurve | None = None
    periods: Periods | None = None

    def of_series(self, speeds: Floats) -> Floats:
        """(series, lead) speeds as (series, lead or period) values."""
        if self.periods:
            return self.periods.means(speeds, self.curve)
        return self.curve(speeds) if self.curve else speeds

    def quantiles(self, forecast: Forecast, levels: Floats) -> Floats:
        """(level, lead or period). Within a period, the wind is taken to keep its level.

        Power falls at cut-out, so the whole distribution goes through the curve and is sorted again.
        """
        if self.curve is None:
            return self.of_series(quantiles_at(forecast, levels))
        return sample_quantiles(self.of_series(quantiles_at(forecast, _SAMPLE_LEVELS)), levels)


def resolvable(levels: Floats, count: int) -> Floats:
    """Those of the levels that `count` scenarios can speak for."""
    inside: Floats = levels[np.abs(levels - 0.5) <= 0.5 - 1 / (count + 1) + 1e-9]
    return inside


def sample_quantiles(values: Floats, levels: Floats) -> Floats:
    """(level, ...) from (scenario, ...), where the n-th smallest of N stands for the level n / (N + 1)."""
    count = len(values)
    if len(resolvable(levels, count)) < len(levels):
        raise InputError(
            f"{count} scenarios give levels from {1 / (count + 1):.4f} to {count / (count + 1):.4f} only. "
            "For levels further out, use method=gaussian with a larger count."
        )
    ordered = np.sort(values.reshape(count, -1).T)
    return read_members(ordered, levels).T.reshape(len(levels), *values.shape[1:])
