"""All that a power forecast is made from, as plain data."""

from dataclasses import dataclass, replace

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.ensemble import MEAN_SPEED, Ensemble, lead_seconds
from windloom.core.data.history import RunHistory
from windloom.core.data.measurements import Observations
from windloom.core.training.meter import metered_periods, period_hours

# With less of a farm in service, its power says too little about the whole.
_LEAST_AVAILABLE = 0.25
_FULL_POWER = 0.9995


@dataclass(frozen=True, eq=False)
class Series:
    """The runs of one weather model at one station and height."""

    station: str
    nwp: str
    height_m: float | None
    history: RunHistory

    def between(self, first: float, last: float) -> "Series":
        """The runs started in that time, on the leads that they have: other runs leave no trace."""
        runs = self.history.between(first, last)
        used = ~np.isnan(runs.moments[..., MEAN_SPEED]).all(axis=0)
        if not used.all():
            runs = replace(runs, lead_hours=runs.lead_hours[used], moments=runs.moments[:, used])
        return replace(self, history=runs)


@dataclass(frozen=True, eq=False)
class Farm:
    """A farm's runs and meter over some time. `series` has the main model at the station's height first."""

    id: str
    capacity_mw: float
    height_m: float | None
    power_curve: Floats | None  # (2, point): speeds and MW
    series: tuple[Series, ...]  # its own, then those of its neighbours
    meter: Observations

    @property
    def models(self) -> list[int]:
        """For each of its own weather models, the place of the series nearest to the station's height."""
        own = [each.nwp if each.station == self.id else None for each in self.series]
        return [own.index(nwp) for nwp in dict.fromkeys(own) if nwp is not None]

    def share(self, ends: Integers, seconds: Integers | int) -> Floats:
        """Mean power over the available capacity. NaN where curtailed, mostly unavailable or unread."""
        meter = self.meter.between(ends.min(initial=2**62) - np.max(seconds) - 86_400, np.inf)
        metered = metered_periods(meter, ends, seconds, self.capacity_mw)
        available = np.minimum(metered.available_mw, self.capacity_mw)
        usable = ~metered.curtailed & (available >= _LEAST_AVAILABLE * self.capacity_mw)
        share = metered.power_mw / np.where(usable, available, np.nan)
        return np.where(share >= _FULL_POWER, 1, share).astype(np.float32)

    def observed(self, starts: Integers, lead_hours: Floats) -> Floats:
        """`share` over the period of each lead of runs with these starts, (run, lead)."""
        return self.share(starts[:, None] + lead_seconds(lead_hours), lead_seconds(period_hours(lead_hours)))


@dataclass(frozen=True, eq=False)
class PowerCase:
    init_time: int
    training: Farm  # what the slow learner is fitted on; it stays the same until the next refit
    recent: Farm  # the runs that the slow learner has no errors of yet, and the meter of the last year
    today: Farm  # the run in use of each series, or none; no meter
    template: tuple[int, Ensemble]  # the start and members of the run that scenarios follow
    lead_hours: Floats  # of the main model
    capacity_is_estimated: bool
