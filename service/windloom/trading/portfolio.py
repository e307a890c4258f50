"""A portfolio's power: the sum of its stations' joint scenarios, each in the station's own form."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.scenarios.across_stations import JointScenarios, StationError
from windloom.errors import ConflictError, InputError
from windloom.trading.forms import Form
from windloom.trading.periods import Delivery, Periods, checked_periods


@dataclass(frozen=True, eq=False)
class PortfolioPower:
    axis: Form  # for its `valid_times`, `periods`, `spans` and `period_hours` alone
    total: Floats  # (scenario, time)
    available_mw: Floats  # (time,)
    by_station: Iterator[Floats]  # each (scenario, time), worked out as it is drawn


def portfolio_power(
    forms: Sequence[Form],
    joint: JointScenarios,
    delivery: Delivery | None = None,
) -> PortfolioPower:
    """`forms` give each station's power at its own leads, so they are made without a `delivery`.

    With learnt power in the portfolio and no `delivery`, the sum at a lead is the mean since the lead before.
    """
    any_learnt = any(form.lead_starts is not None for form in forms)
    axis = _axis(forms, forms[0].valid_times[joint.columns[0]], delivery)
    edges = None if axis.spans is None else np.append(axis.spans[0], axis.spans[1][-1])

    def parts() -> Iterator[tuple[Form, Floats]]:
        for position, (form, values) in enumerate(zip(forms, joint.series, strict=True)):
            if not any_learnt:
                form, values = replace(form, valid_times=axis.valid_times), values[:, joint.columns[position]]
            if edges is not None:
                try:
                    form = replace(form, periods=checked_periods(edges, form.valid_times, form.lead_starts))
                except InputError as error:
                    raise StationError(position, ConflictError(*error.args)) from None
            yield form, form.of_series(values.astype(np.float64))

    total = np.zeros((len(joint.series[0]), len(axis.valid_times if edges is None else edges[1:])))
    available = np.zeros(total.shape[1])
    for form, power in parts():
        total += power
        available += form.available_mw
        del power  # before the next station's is made
    return PortfolioPower(axis, total, available, (power for _, power in parts()))


def _axis(forms: Sequence[Form], valid_times: Integers, delivery: Delivery | None) -> Form:
    if all(form.lead_starts is None for form in forms):
        return Form(None, delivery.periods(valid_times) if delivery else None, valid_times)
    first = max((form.valid_times if form.lead_starts is None else form.lead_starts)[0] for form in forms)
    valid_times = valid_times[valid_times > first]
    if not len(valid_times):
        raise ConflictError("The stations' forecasts have no period in common.")
    starts = np.append(first, valid_times[:-1])
    if delivery is None:
        return Form(None, None, valid_times, starts)
    # Each station is averaged from its own leads, so neither the gaps nor the end of the common ones matter.
    last = min(form.valid_times[-1] for form in forms)
    return Form(
        None, Periods(delivery.edges(int(first), int(last)), valid_times, starts), valid_times, starts
    )
