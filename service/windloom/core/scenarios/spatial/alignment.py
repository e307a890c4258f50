"""A portfolio's stations on one time axis, and their past residuals side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from windloom.core.arrays import Floats, Integers
from windloom.core.data.forecast import Forecast
from windloom.core.scenarios.learning import unpack_scores
from windloom.errors import ConflictError
from windloom.times import HOUR


class StationPast(NamedTuple):
    """The little of a forecast that is kept while the other stations' are read."""

    lead_hours: Floats
    residuals: NDArray[Any]  # (day, lead) packed scores, or the raw errors of a forecast that has none

    @classmethod
    def of(cls, forecast: Forecast) -> "StationPast":
        stored = forecast.parameters
        residuals = stored["past_scores" if "past_scores" in stored else "past_errors"]
        # A view would keep the whole stored forecast in memory.
        return cls(forecast.lead_hours.copy(), residuals.copy())

    @property
    def has_scores(self) -> bool:
        """False for a forecast that version 0.1.0 stored."""
        return bool(self.residuals.dtype == np.int8)


@dataclass(frozen=True, eq=False)
class Alignment:
    """Times are in hours from the newest start."""

    pasts: Sequence[StationPast]
    hours: list[Floats]  # each station's leads
    common: Floats  # the times that all stations have
    columns: list[Integers]  # where each station has them

    @classmethod
    def of(cls, pasts: Sequence[StationPast], init_times: Sequence[int] | None) -> "Alignment":
        starts = np.zeros(len(pasts)) if init_times is None else np.array(init_times)
        ages = (starts.max() - starts) / HOUR
        hours = [np.round(past.lead_hours - age, 9) for past, age in zip(pasts, ages, strict=True)]
        common = reduce(np.intersect1d, {own.tobytes(): own for own in hours}.values())
        return cls(pasts, hours, common, [np.searchsorted(own, common) for own in hours])

    def require_common_leads(self) -> None:
        if not len(self.common):
            raise ConflictError("The stations' forecasts have no lead in common.")

    def shared_span(self) -> Floats:
        """Every time that any station has, as far as all of them reach to within one of their steps."""
        distinct = {own.tobytes(): own for own in self.hours}.values()
        first = max(2 * own[0] - own[:2][-1] for own in distinct)
        last = min(2 * own[-1] - own[-2:][0] for own in distinct)
        times = np.unique(np.concatenate(list(distinct)))
        return np.asarray(times[(times >= first) & (times <= last)])

    def residuals(self, part: slice, dtype: type[np.floating] = np.float32) -> Floats:
        """(station, day, time) at this `part` of the common times, standardised over the days; NaN in gaps.

        Row d is d + 1 days before the valid time, whenever a station's run started.
        """
        days = max(len(past.residuals) for past in self.pasts)
        residuals = np.full((len(self.pasts), days, len(self.common[part])), np.nan, dtype)
        for row, past, columns in zip(residuals, self.pasts, self.columns, strict=True):
            own = past.residuals[:, columns[part]]
            own = (unpack_scores(own) if past.has_scores else own).astype(dtype)
            count = np.maximum((~np.isnan(own)).sum(axis=0), 1)
            own -= np.nansum(own, axis=0) / count
            spread = np.sqrt(np.nansum(own**2, axis=0) / count)
            row[: len(own)] = own / np.where(spread > 1e-6, spread, np.nan)
        return residuals


def nearest(hours: Floats, wanted: Floats) -> Integers:
    """The index of the closest of the ascending `hours` to each of the `wanted`."""
    return np.searchsorted((hours[1:] + hours[:-1]) / 2, wanted)
