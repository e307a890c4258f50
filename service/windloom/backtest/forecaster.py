"""One station's past forecasts, each made from what was known when its run started."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from windloom.backtest.plan import Plan
from windloom.core.data.archive import StationArchive
from windloom.core.data.forecast import Forecast
from windloom.core.data.inputs import RunSeries
from windloom.core.data.learner import Learner
from windloom.core.data.station import Station
from windloom.core.make_forecasts import ForecastJob, ForecastResult, make_forecasts
from windloom.core.station_inputs import inputs_at
from windloom.errors import InputError

Neighbours = Sequence[tuple[Station, Sequence[RunSeries]]]

_BATCH_RUNS = 32


@dataclass(frozen=True, eq=False)
class Forecaster:
    archive: StationArchive
    series: Sequence[RunSeries]
    neighbours: Neighbours
    plan: Plan

    def alone(self, nwp: str) -> "Forecaster":
        """As if the station had this weather model only."""
        archive = replace(self.archive, station=replace(self.archive.station, main_nwp=nwp))
        return replace(self, archive=archive, series=[each for each in self.series if each.nwp == nwp])

    def forecasts(self, starts: Sequence[int]) -> Iterator[tuple[int, Forecast | InputError]]:
        """Each forecast on all its leads, or the error with which the cycle would have failed.

        Runs are fitted in batches until there is a slow learner. From then on each hands it to the next.
        """
        learner = None
        for first in range(0, len(starts), _BATCH_RUNS):
            batch = starts[first : first + _BATCH_RUNS]
            together = {} if learner or self.plan.variable == "power" else self._without_learner(batch)
            for start in batch:
                try:
                    result = together.get(start) or self._make([start], learner)[0]
                except InputError as error:
                    yield start, error
                    continue
                assert result.forecast
                learner = result.learner
                yield start, result.forecast

    def _without_learner(self, starts: Sequence[int]) -> dict[int, ForecastResult]:
        """Nothing if one fails, or if the last, which has the most history, fits a slow learner."""
        with suppress(InputError):
            (last,) = self._make(starts[-1:], None)
            if last.learner is None:
                return dict(zip(starts, [*self._make(starts[:-1], None), last], strict=True))
        return {}

    def _make(self, starts: Sequence[int], learner: Learner | None) -> list[ForecastResult]:
        archive, plan = self.archive, self.plan
        given = archive.station, self.series, archive.observations, self.neighbours, archive.power_curve
        jobs = [
            ForecastJob(inputs_at(start, *given), start, plan.variable, learner, plan.observation_delay)
            for start in starts
        ]
        return make_forecasts(jobs, plan.method, plan.matching)
