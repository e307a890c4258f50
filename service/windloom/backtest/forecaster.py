"""One station's past forecasts, each made from what was known when its run started."""

from collections.abc import Iterator, Sequence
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
from windloom.times import iso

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

    def forecasts(self, starts: Sequence[int]) -> Iterator[tuple[int, Forecast]]:
        """On all leads, whichever are scored: a lead's forecast depends on its neighbours.

        Runs are fitted in batches until there is a slow learner. From then on each hands it to the next.
        """
        learner = None
        for first in range(0, len(starts), _BATCH_RUNS):
            batch, results = starts[first : first + _BATCH_RUNS], []
            if learner is None and self.plan.variable == "speed":
                last = self._make(batch[-1:], None)
                if last[0].learner is None:
                    results = self._make(batch[:-1], None) + last
            for start in batch[len(results) :]:
                results += self._make([start], learner)
                learner = results[-1].learner
            for start, result in zip(batch, results, strict=True):
                if result.forecast:
                    yield start, result.forecast

    def _make(self, starts: Sequence[int], learner: Learner | None) -> list[ForecastResult]:
        archive, plan = self.archive, self.plan
        given = archive.station, self.series, archive.observations, self.neighbours, archive.power_curve
        jobs = [
            ForecastJob(inputs_at(start, *given), start, plan.variable, learner, plan.observation_delay)
            for start in starts
        ]
        try:
            return make_forecasts(jobs, plan.method, plan.matching)
        except InputError as error:
            raise InputError(f"Station {archive.station.id!r}, from {iso(starts[0])}: {error}") from None
