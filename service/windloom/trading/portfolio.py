"""A portfolio's power: the sum of its stations' joint scenarios, each in the station's own form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.ensemble import lead_seconds
from windloom.core.data.forecast import Forecast
from windloom.core.quantiles import HIGHEST_LEVEL, LOWEST_LEVEL, member_levels, quantiles_at
from windloom.core.scenarios.reordering import reorder
from windloom.errors import ConflictError
from windloom.trading.availability import Outage
from windloom.trading.forms import Form, form_of
from windloom.trading.periods import Delivery, checked_periods
from windloom.trading.power_curve import PowerCurve


@dataclass(frozen=True, eq=False)
class Farm:
    """A station of a portfolio: a power forecast, or a speed forecast with its `curve`."""

    forecast: Forecast
    curve: PowerCurve | None = None
    outages: Sequence[Outage] = ()
    capacity_mw: float | None = None


@dataclass(frozen=True, eq=False)
class PortfolioPower:
    axis: Form  # for its `valid_times`, `periods` and `period_hours` alone
    total: Floats  # (scenario, time)
    available_mw: Floats  # (time,)
    by_station: list[Floats]  # each (scenario, time); empty unless asked for


def portfolio_power(
    farms: Sequence[Farm],
    init_time: int,
    lead_hours: Floats,
    joint: Floats,
    delivery: Delivery | None = None,
    *,
    by_station: bool = False,
) -> PortfolioPower:
    """Sum `joint` (station, scenario, lead), which is at the `lead_hours` that all stations have.

    With learnt power in it and no `delivery`, the sum at a lead is the mean since the lead before.
    """
    any_learnt = any(farm.forecast.variable == "power" for farm in farms)
    forms = [
        form_of(
            farm.forecast if any_learnt else replace(farm.forecast, lead_hours=lead_hours),
            init_time,
            curve=farm.curve,
            outages=farm.outages,
            capacity_mw=farm.capacity_mw,
        )
        for farm in farms
    ]
    axis = _axis(forms, init_time + lead_seconds(lead_hours), delivery)
    edges = None if axis.spans is None else np.append(axis.spans[0], axis.spans[1][-1])
    total: Floats = np.zeros((joint.shape[1], len(axis.valid_times) if edges is None else len(edges) - 1))
    available, parts = np.zeros(total.shape[1]), []
    for farm, form, values in zip(farms, forms, joint, strict=True):
        if edges is not None:
            form = replace(form, periods=checked_periods(edges, form.valid_times, form.lead_starts))
        power = form.of_series(_at_own_leads(farm.forecast, lead_hours, values) if any_learnt else values)
        total += power
        available += form.available_mw
        if by_station:
            parts.append(power)
    return PortfolioPower(axis, total, available, parts)


def _axis(forms: Sequence[Form], valid_times: Integers, delivery: Delivery | None) -> Form:
    starts = None
    if any(form.lead_starts is not None for form in forms):
        first = max((form.valid_times if form.lead_starts is None else form.lead_starts)[0] for form in forms)
        valid_times = valid_times[valid_times > first]
        if not len(valid_times):
            raise ConflictError("The stations' forecasts have no period in common.")
        starts = np.append(first, valid_times[:-1])
    return Form(None, delivery.periods(valid_times, starts) if delivery else None, valid_times, starts)


def _at_own_leads(forecast: Forecast, common: Floats, values: Floats) -> Floats:
    """At leads that other stations lack: its own quantiles, in the rank order of the leads beside them."""
    own = forecast.lead_hours
    if len(own) == len(common):
        return values
    ranks = np.argsort(np.argsort(values, axis=0, kind="stable"), axis=0)
    template = np.stack([np.interp(own, common, row) for row in ranks], axis=1)
    levels = np.clip(member_levels(len(values)), LOWEST_LEVEL, HIGHEST_LEVEL)
    filled = reorder(quantiles_at(forecast, levels).T, template).T
    filled[:, np.searchsorted(own, common)] = values
    return filled
