"""The updates of a portfolio's stations, in which each station's surprise informs the others."""

from collections.abc import Sequence
from typing import NamedTuple

from windloom.core.arrays import Mask
from windloom.core.data.forecast import Forecast
from windloom.core.data.measurements import Observations
from windloom.core.scenarios.updates.update import update_forecast
from windloom.core.training.matching import Matching


class Updates(NamedTuple):
    forecasts: Sequence[Forecast]
    observed_until: list[int | None]  # each station's own
    measured: list[Mask]  # as `Update.measured`


def update_together(
    forecasts: Sequence[Forecast],
    init_times: Sequence[int],
    observations: Sequence[Observations],
    cutoff: int,
    matching: Matching,
) -> Updates:
    each = [
        update_forecast(*given, cutoff, matching)
        for given in zip(forecasts, init_times, observations, strict=True)
    ]
    return Updates([u.forecast for u in each], [u.observed_until for u in each], [u.measured for u in each])
