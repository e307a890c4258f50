"""What forecasts are scored against: the mast's trusted speeds, or the meter's readings."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from windloom.backtest.plan import Plan
from windloom.core.arrays import Floats, Integers
from windloom.core.data.archive import StationArchive
from windloom.core.data.forecast import Forecast
from windloom.core.data.history import RunHistory
from windloom.core.data.measurements import Observations
from windloom.core.screening.measurements import flag_measurements
from windloom.core.screening.series import Flag, trusted
from windloom.core.training.matching import SPEED, match
from windloom.core.training.meter import metered_periods, reading_seconds
from windloom.times import HOUR
from windloom.trading.availability import Outage
from windloom.trading.forms import Form, form_of
from windloom.trading.periods import STEP, Delivery

# Readings this far outside a run may count for its first or last lead, or show the meter's step.
_MARGIN = 12 * HOUR
# For a period's mean speed, observations are joined by lines across gaps up to this long.
_LONGEST_GAP = 3 * HOUR


@dataclass(frozen=True, eq=False)
class Truth:
    observations: Observations
    plan: Plan

    @classmethod
    def of(cls, archive: StationArchive, history: RunHistory, plan: Plan) -> "Truth":
        """Speeds flagged for their level stay in: the forecast's errors must not choose what is scored.

        So do a meter's unannounced outages, for which a desk pays.
        """
        observations = archive.observations
        flags = flag_measurements(archive.station, observations, history)
        if plan.variable == "speed":
            off_level = np.isin(flags.speed, (Flag.SHIFTED, Flag.WRONG_UNIT))
            return cls(trusted(observations, np.where(off_level, 0, flags.speed)), plan)
        misread = np.isin(flags.power, (Flag.IMPOSSIBLE, Flag.WRONG_UNIT))
        return cls(observations.subset(~misread & ~np.isnan(observations.power_mw)), plan)

    def around(self, init_time: int, forecast: Forecast) -> "Truth":
        """The part that this run is scored on."""
        return Truth(readings_around(self.observations, init_time, forecast), self.plan)

    def form(self, forecast: Forecast, init_time: int, delivery: Delivery | None = None) -> Form:
        """The served form, with the availability that the meter states in place of planned outages."""
        times, available = self.observations.times, self.observations.available_mw
        reduced = available < forecast.upper_bound if forecast.variable == "power" else np.zeros(0, bool)
        outages: Iterable[Outage] = ()
        if reduced.any():
            starts = times - reading_seconds(times)
            outages = map(Outage, *(each[reduced].tolist() for each in (starts, times, available)))
        return form_of(forecast, init_time, delivery=delivery, outages=outages)

    def at(self, times: Integers, seconds: Integers | int) -> Floats:
        """Speed at the `times`, or mean power over the `seconds` before each. NaN where curtailed."""
        if self.plan.variable == "speed":
            return match(self.observations, times, self.plan.matching)[..., SPEED]
        metered = metered_periods(self.observations, times, seconds)
        return np.where(metered.curtailed, np.nan, metered.power_mw)

    def in_form(self, form: Form) -> Floats:
        """(time,) what happened at each of the form's leads or periods, NaN where it is not known."""
        if form.spans is None:
            return self.at(form.valid_times, 0)
        starts, ends = form.spans
        return (
            self.at(ends, ends - starts) if self.plan.variable == "power" else self._mean_speed(starts, ends)
        )

    def _mean_speed(self, starts: Integers, ends: Integers) -> Floats:
        times = self.observations.times
        if not len(times):
            return np.full(len(starts), np.nan)
        steps = starts[:, None] + np.arange(STEP / 2, ends[0] - starts[0], STEP)
        gaps = np.diff(times, prepend=-np.inf, append=np.inf)[np.searchsorted(times, steps)]
        speeds = np.where(gaps <= _LONGEST_GAP, np.interp(steps, times, self.observations.speed), np.nan)
        return np.asarray(speeds.mean(axis=1))


def readings_around(observations: Observations, init_time: int, forecast: Forecast) -> Observations:
    return observations.between(init_time - _MARGIN, init_time + forecast.lead_hours[-1] * HOUR + _MARGIN)
