"""Flags a station's wind and meter readings against its runs."""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Integers
from windloom.core.data.history import RunHistory
from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station
from windloom.core.screening.observation_checks.review import review_readings
from windloom.core.screening.run_checks.model_change import ensemble_change
from windloom.core.screening.run_checks.verdicts import judge_runs
from windloom.times import DAY

# Runs and observations from this long before a period show what is usual at the station.
FLAG_LOOK_BACK = 60 * DAY


class Flags(NamedTuple):
    """A `Flag` for each time. A missing value is `GOOD`."""

    speed: Integers
    power: Integers


def flag_measurements(station: Station, observations: Observations, history: RunHistory | None) -> Flags:
    """`history` is of the station's main model at its own height."""
    runs = judge_runs(RunHistory.join([]) if history is None else history)
    change = ensemble_change(runs)
    return Flags(
        *(review_readings(station, observations, runs, name, change).flags for name in Flags._fields)
    )


def trusted_measurements(
    station: Station, observations: Observations, history: RunHistory | None
) -> Observations:
    """The same times, with NaN in place of each flagged value and each impossible direction."""
    flags = flag_measurements(station, observations, history)
    direction = observations.direction
    return Observations(
        observations.times,
        np.where(flags.speed, np.nan, observations.speed),
        np.where((flags.speed > 0) | (direction < 0) | (direction > 360), np.nan, direction),
        np.where(flags.power, np.nan, observations.power_mw),
        observations.available_mw,
        observations.curtailed,
    )
