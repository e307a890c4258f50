"""A portfolio's power: the sum of its stations' joint scenarios, each in the station's own form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.scenarios.across_stations import JointScenarios
from windloom.errors import ConflictError
from windloom.trading.forms import Form
from windloom.trading.periods import Delivery, checked_periods


@dataclass(frozen=True, eq=False)
class PortfolioPower:
    axis: Form  # for its `valid_times`, `periods`, `spans` and `period_hours` alone
    total: Floats  # (scenario, time)
    available_mw: Floats  # (time,)
    by_station: list[Floats]  # each (scenario, time); empty unless asked for


def portfolio_power(
    forms: Sequence[Form],
    joint: JointScenarios,
    delivery: Delivery | None = None,
    *,
    by_station: bool = False,
) -> PortfolioPower:
    """`forms` give each station's power at its own leads, so they are made without a `delivery`.

    With learnt power in the portfolio and no `delivery`, the sum at a lead is the mean since the lead before.
    """
    any_learnt = any(form.lead_starts is not None for form in forms)
    axis = _axis(forms, forms[0].valid_times[joint.columns[0]], delivery)
    edges = None if axis.spans is None else np.append(axis.spans[0], axis.spans[1][-1])
    total: Floats = np.zeros(
        (len(joint.series[0]), len(axis.valid_times) if edges is None else len(edges) - 1)
    )
    available, parts = np.zeros(total.shape[1]), []
    for form, values, common in zip(forms, joint.series, joint.columns, strict=True):
        if not any_learnt:
            form, values = replace(form, valid_times=axis.valid_times), values[:, common]
        if edges is not None:
            form = replace(form, periods=checked_periods(edges, form.valid_times, form.lead_starts))
        power = form.of_series(values.astype(np.float64))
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
