"""The training set of a run: all that was known at its start, and nothing later."""

from dataclasses import dataclass

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.ensemble import lead_seconds
from windloom.core.data.history import RunHistory
from windloom.core.data.measurements import Observations
from windloom.core.screening.series import flag_observations, trusted
from windloom.core.training.matching import SPEED, Matching, match
from windloom.times import DAY, HOUR

# An observation older than this at a run's start says little about the run.
LATEST_OBSERVATION_AGE = 3 * HOUR


# Stretches of a station's runs, each with its height where that is known.
HistoryByHeight = list[tuple[float | None, RunHistory]]


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """Past runs at the same hour of day, on today's leads. Row d is the run started d + 1 days ago.

    There are as many rows as the oldest run is days old, so none where there is no history. Missing
    runs, leads and observations are NaN, and so is every observation valid after today's start.
    """

    moments: Floats  # float32 (day, lead, 6), indexed as `Ensemble.moments`
    observed: Floats  # float32 (day, lead, 3): u, v, speed
    start_speed: Floats  # float32 (day,): the latest observed speed when each past run started
    latest_speed: float  # the same for today's run
    flagged: int = 0  # observations that quality control left out


def training_period(init_time: int, days: int) -> tuple[int, int]:
    """The first and last time of the observations that `training_set` looks at."""
    return init_time - (days + 1) * DAY, init_time


def training_set(
    history: RunHistory,
    observations: Observations,
    init_time: int,
    lead_hours: Floats,
    *,
    days: int,
    matching: Matching,
) -> TrainingSet:
    """Pair the runs started in [init_time - days, init_time) with observations valid by `init_time`.

    `history` and `observations` may reach further in both directions; the rest is not looked at.
    """
    age, offset = np.divmod(init_time - history.init_times, DAY)
    usable = (offset == 0) & (age >= 1) & (age <= days)
    depth = int(age[usable].max(initial=0))
    moments = np.full((depth, len(lead_hours), 6), np.nan, np.float32)
    moments[age[usable] - 1] = _on_leads(history.moments[usable], history.lead_hours, lead_hours)

    known = observations.between(*training_period(init_time, depth))
    flags = flag_observations(known)
    good = trusted(known, flags)
    starts = init_time - DAY * np.arange(depth + 1)
    valid_times = starts[1:, None] + lead_seconds(lead_hours)
    observed = match(good, valid_times, matching).astype(np.float32)
    observed[(valid_times > init_time) | np.isnan(observed[..., SPEED])] = np.nan
    latest = _latest_speed(good, starts)
    return TrainingSet(moments, observed, latest[1:], float(latest[0]), int(np.count_nonzero(flags)))


def _on_leads(moments: Floats, own: Floats, wanted: Floats) -> Floats:
    if np.array_equal(own, wanted):
        return moments
    placed = np.full((len(moments), len(wanted), 6), np.nan, np.float32)
    _, there, here = np.intersect1d(wanted, own, assume_unique=True, return_indices=True)
    placed[:, there] = moments[:, here]
    return placed


def _latest_speed(observations: Observations, times: Integers) -> Floats:
    if not len(observations):
        return np.full(len(times), np.nan, np.float32)
    last = np.searchsorted(observations.times, times, side="right") - 1
    fresh = (last >= 0) & (times - observations.times[last] <= LATEST_OBSERVATION_AGE)
    return np.where(fresh, observations.speed[last], np.nan).astype(np.float32)
