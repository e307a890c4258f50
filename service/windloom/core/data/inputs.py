"""All that a station's forecasts are made from: as it is stored, and as screening leaves it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from windloom.core.arrays import Floats
from windloom.core.data.ensemble import Ensemble
from windloom.core.data.forecast import Reason
from windloom.core.data.history import RunHistory
from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station
from windloom.times import HOUR

# Another model's run goes into a forecast if it started with the main run, or up to this long before.
LONGEST_MODEL_LAG = 12 * HOUR


@dataclass(frozen=True, eq=False)
class RunSeries:
    """The runs of one weather model at one station and height. They may reach past a forecast's start."""

    station: str
    nwp: str
    height_m: float | None
    history: RunHistory  # after `screen_members`, and with the newest runs too
    runs: Mapping[int, Ensemble]  # as delivered; at least from a day before the runs that a forecast uses

    def newest_start(self, init_time: int) -> int | None:
        """The run that goes into a forecast which starts at `init_time`, if this is not its main model."""
        usable = (start for start in self.runs if init_time - LONGEST_MODEL_LAG <= start <= init_time)
        return max(usable, default=None)


@dataclass(frozen=True, eq=False)
class StationInputs:
    """`series` has the main model first, and within each model the station's own height first."""

    station: Station
    series: tuple[RunSeries, ...]
    observations: Observations
    neighbours: tuple[RunSeries, ...] = ()  # other farms of the region: their main model, at their own height
    power_curve: Floats | None = None  # (2, point): speeds and MW of the station's curve, to interpolate in


@dataclass(frozen=True, eq=False)
class ScreenedSeries:
    """A `RunSeries` as one forecast may use it."""

    station: str
    nwp: str
    height_m: float | None
    history: RunHistory  # the believed runs that started before the one in use, or before the forecast
    init_time: int | None  # of the run in use; None if there is none, or it is left out
    ensemble: Ensemble | None  # that run, with NaN at the members and leads that were dropped


@dataclass(frozen=True, eq=False)
class ScreenedInputs:
    """What was known at a forecast's start and passed screening, and nothing else.

    A main run that is not believed is left out where another model can stand in. Where none can, it stays,
    and `believed` is false.
    """

    station: Station
    init_time: int
    series: tuple[ScreenedSeries, ...]
    observations: Observations
    neighbours: tuple[ScreenedSeries, ...] = ()
    power_curve: Floats | None = None
    reasons: tuple[Reason, ...] = ()  # each makes the forecast `degraded` at best
    notices: tuple[Reason, ...] = field(default=())  # findings that were dealt with, and cost no quality
    flagged: int = 0  # observations that were left out
    believed: bool = True
