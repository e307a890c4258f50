"""A station's whole record, as a backtest or a simulation holds it in memory."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from windloom.core.arrays import Floats
from windloom.core.data.ensemble import DEFAULT_NWP, Ensemble, StationRun
from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station, nearest_height


@dataclass(frozen=True, eq=False)
class StationArchive:
    """`runs` are the main model's by start, at the height of its forecasts. They set starts and leads."""

    station: Station
    runs: dict[int, Ensemble]
    observations: Observations
    further: Mapping[tuple[str, float | None], dict[int, Ensemble]] = field(default_factory=dict)
    height_m: float | None = None  # of `runs`; `further` has the rest, by weather model and height
    power_curve: Floats | None = None  # as in `StationInputs`

    @property
    def main_nwp(self) -> str:
        return self.station.main_nwp or DEFAULT_NWP

    @property
    def by_model_and_height(self) -> dict[tuple[str, float | None], dict[int, Ensemble]]:
        return {(self.main_nwp, self.height_m): self.runs, **self.further}

    @classmethod
    def of(
        cls,
        station: Station,
        runs: Iterable[StationRun],
        observations: Observations,
        power_curve: Floats | None = None,
    ) -> "StationArchive":
        """The height is that of the main model's newest run. Runs that state none go with it."""
        grouped: dict[tuple[str, float | None], dict[int, Ensemble]] = {}
        for run in sorted(runs, key=lambda run: run.init_time):
            grouped.setdefault((run.nwp, run.height_m), {})[run.init_time] = run.ensemble
        nwp = station.main_nwp or DEFAULT_NWP
        newest = {height: max(each) for (name, height), each in grouped.items() if name == nwp and height}
        height = nearest_height([h for h, start in newest.items() if start == max(newest.values())], station)
        main = grouped.pop((nwp, None), {}) | grouped.pop((nwp, height), {})
        return cls(station, dict(sorted(main.items())), observations, grouped, height, power_curve)
