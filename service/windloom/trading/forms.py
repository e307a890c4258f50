"""A forecast in the form that was asked for: speed or power, at the leads or as period means."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.ensemble import lead_seconds
from windloom.core.data.forecast import Forecast
from windloom.core.quantiles import HIGHEST_LEVEL, LOWEST_LEVEL, member_levels, quantiles_at, read_members
from windloom.core.scenarios.updates.updated_forecast import UpdatedForecast
from windloom.errors import InputError
from windloom.times import HOUR
from windloom.trading.availability import Availability, Outage
from windloom.trading.periods import Delivery, Periods
from windloom.trading.power_curve import PowerCurve

# Equally likely values that stand for a whole distribution. They resolve every level that is served.
_SAMPLE_LEVELS = np.clip(member_levels(1999), LOWEST_LEVEL, HIGHEST_LEVEL)
_COLUMNS_AT_ONCE = 250


@dataclass(frozen=True, eq=False)
class Form:
    """Turns values at a forecast's leads into those that are served. `form_of` makes one."""

    curve: PowerCurve | None = None
    periods: Periods | None = None
    valid_times: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    lead_starts: Integers | None = None  # learnt power is the mean from these to the `valid_times`
    capacity_mw: float | None = None  # None for speed
    availability: Availability | None = None

    @property
    def spans(self) -> tuple[Integers, Integers] | None:
        """The start and end of what each served value is the mean of; None for instants."""
        if self.periods:
            return self.periods.edges[:-1], self.periods.edges[1:]
        return None if self.lead_starts is None else (self.lead_starts, self.valid_times)

    @property
    def period_hours(self) -> Floats | None:
        """The length of each of the `spans`."""
        return None if self.spans is None else (self.spans[1] - self.spans[0]) / HOUR

    @property
    def available_mw(self) -> Floats:
        """(time,) capacity less planned outages. Of power only."""
        times = self.spans[0] if self.spans else self.valid_times
        return np.full(len(times), self.capacity_mw, np.float64) * self._available_share()

    def of_series(self, values: Floats) -> Floats:
        """(series, lead) values of the forecast's variable as (series, lead or period) served ones."""
        if self.periods:
            return self.periods.means(values, self.curve, self.availability)
        values = self.curve(values) if self.curve else values
        return values * self._available_share() if self.availability else values

    def sample(self, forecast: Forecast) -> Floats:
        """(1999, time) equally likely values. Within a period, the forecast is taken to keep its level."""
        return self.of_series(quantiles_at(forecast, _SAMPLE_LEVELS))

    def sample_parts(self, forecast: Forecast) -> Iterator[tuple[slice, Floats]]:
        """The `sample` in parts, each with its columns: 100 days of quarter hours would take 150 MB."""
        at_leads = quantiles_at(forecast, _SAMPLE_LEVELS)
        if self.periods is None:
            yield slice(None), self.of_series(at_leads)
            return
        for columns in column_parts(len(self.periods.edges) - 1):
            part = replace(self.periods, edges=self.periods.edges[columns.start : columns.stop + 1])
            yield columns, replace(self, periods=part).of_series(at_leads)

    def quantiles(self, forecast: Forecast, levels: Floats) -> Floats:
        """(level, lead or period).

        Power falls at cut-out, and slopes within a lead can cross, so then the whole distribution is
        converted and sorted again.
        """
        sloped = self.lead_starts is not None and self.periods is not None and self.periods.interpolated
        if self.curve is None and not sloped:
            return self.of_series(quantiles_at(forecast, levels))
        if self.periods is None:
            return sample_quantiles(self.sample(forecast), levels)
        quantiles = np.empty((len(levels), len(self.periods.edges) - 1))
        for columns, sample in self.sample_parts(forecast):
            quantiles[:, columns] = sample_quantiles(sample, levels)
        return quantiles

    def _available_share(self) -> Floats | float:
        if self.availability is None:
            return 1.0
        return self.availability.mean(*self.spans) if self.spans else self.availability.at(self.valid_times)


def form_of(
    forecast: Forecast,
    init_time: int,
    *,
    curve: PowerCurve | None = None,
    delivery: Delivery | None = None,
    outages: Iterable[Outage] = (),
) -> Form:
    """Learnt power for a power forecast. For a speed forecast, power through the `curve`, or else speed.

    A curve's rated power stands for the capacity: it is versioned, and the station's `capacity_mw` is not.
    """
    valid_times, starts, capacity = init_time + lead_seconds(forecast.lead_hours), None, None
    if forecast.variable == "power":
        starts = valid_times - lead_seconds(forecast.parameters["period_hours"].astype(np.float64))
        curve, capacity = None, forecast.upper_bound
    elif curve:
        capacity = max(curve.power_mw)
    first = (valid_times if starts is None else starts)[0]
    availability = Availability.of(outages, capacity, first, valid_times[-1]) if capacity else None
    if availability and starts is not None and isinstance(forecast, UpdatedForecast):
        # What the meter has read includes the outage already.
        availability = availability.except_during(starts[forecast.measured], valid_times[forecast.measured])
    periods = delivery.periods(valid_times, starts) if delivery else None
    return Form(curve, periods, valid_times, starts, capacity, availability)


def column_parts(count: int) -> list[slice]:
    return [slice(first, first + _COLUMNS_AT_ONCE) for first in range(0, count, _COLUMNS_AT_ONCE)]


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
    flat = values.reshape(count, -1)
    quantiles = np.empty((len(levels), flat.shape[1]), values.dtype)
    for columns in column_parts(flat.shape[1]):
        quantiles[:, columns] = read_members(np.sort(flat[:, columns].T), levels).T
    return quantiles.reshape(len(levels), *values.shape[1:])
