"""The updates of a portfolio's stations, in which each station's surprise informs the others."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Mask
from windloom.core.data.forecast import Forecast
from windloom.core.data.measurements import Observations
from windloom.core.scenarios.spatial.alignment import Alignment, StationPast
from windloom.core.scenarios.updates.normal_scores import latest_score
from windloom.core.scenarios.updates.readings import Readings, readings_since
from windloom.core.scenarios.updates.regional_signal import RegionalSignal, regional_signals
from windloom.core.scenarios.updates.update import conditioned
from windloom.core.training.matching import Matching
from windloom.times import HOUR


class Updates(NamedTuple):
    forecasts: Sequence[Forecast]  # made anew from the issued ones whenever they are read
    observed_until: list[int | None]  # each station's own
    measured: list[Mask]  # as `Update.measured`


def update_together(
    forecasts: Sequence[Forecast],
    init_times: Sequence[int],
    observations: Iterable[Observations],
    cutoff: int,
    matching: Matching,
) -> Updates:
    """As `update_forecast` for each station, and conditioned on the others' latest readings too.

    Neither forecasts nor observations are kept, so they can be read as they are needed.
    """
    pasts, readings, measured = [], [], []
    latest: Floats = np.full((len(forecasts), 2), np.nan)  # hours from the newest start, and score
    newest = max(init_times)
    for row, forecast, start, own in zip(latest, forecasts, init_times, observations, strict=True):
        found = readings_since(forecast, start, own, cutoff, matching)
        pasts.append(StationPast.of(forecast))
        readings.append(found)
        measured.append(
            np.zeros(len(forecast.lead_hours), bool) if found is None else ~np.isnan(found.measured)
        )
        if found is not None and len(found.hours):
            row[:] = (
                found.hours[-1] - (newest - start) / HOUR,
                latest_score(forecast, found.hours, found.values),
            )
    signals = regional_signals(Alignment.of(pasts, init_times), latest[:, 0], latest[:, 1])
    observed_until = [None if found is None else found.observed_until for found in readings]
    return Updates(_Conditioned(forecasts, readings, signals), observed_until, measured)


@dataclass(frozen=True, eq=False)
class _Conditioned(Sequence[Forecast]):
    issued: Sequence[Forecast]
    readings: list[Readings | None]
    signals: list[RegionalSignal | None]

    def __len__(self) -> int:
        return len(self.issued)

    def __iter__(self) -> Iterator[Forecast]:
        return map(_updated, self.issued, self.readings, self.signals)

    def __getitem__(self, at: Any) -> Any:
        parts = self.issued[at], self.readings[at], self.signals[at]
        return _Conditioned(*parts) if isinstance(at, slice) else _updated(*parts)


def _updated(forecast: Forecast, readings: Readings | None, signal: RegionalSignal | None) -> Forecast:
    if readings is None and signal is None:
        return forecast
    nothing = Readings(np.full(len(forecast.lead_hours), np.nan), np.empty(0), np.empty(0), 0)
    return conditioned(forecast, readings or nothing, signal)
