"""The training set of a run: all that was known at its start, and nothing later."""

from dataclasses import dataclass

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.ensemble import lead_seconds
from windloom.core.data.history import RunHistory
from windloom.core.data.measurements import Observations
from windloom.core.training.matching import Matching, match
from windloom.times import DAY, HOUR

OLDEST_LATEST_OBSERVATION = 18 * HOUR  # beyond this, the recent errors say all that it could
AGE_TOLERANCE = HOUR  # how much older than today's a past run's latest observation may be


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """Past runs at the same hour of day, on today's leads. Row d is the run started d + 1 days ago.

    There are as many rows as the oldest run is days old, so none where there is no history. Missing
    runs, leads and observations are NaN, and so is every observation valid after today's start.
    """

    moments: Floats  # float32 (day, lead, 6), indexed as `Ensemble.moments`
    observed: Floats  # float32 (day, lead, 3): u, v, speed
    start_speed: Floats  # float32 (day,): the speed observed `latest_age_hours` before each past run started
    latest_speed: float  # the same for today's run
    flagged: int = 0  # observations that screening left out
    latest_age_hours: float = 0.0  # of the latest observation at today's start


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

    `history` and `observations` may reach further in both directions; the rest is not looked at. The
    observations must have passed screening.
    """
    age, offset = np.divmod(init_time - history.init_times, DAY)
    usable = (offset == 0) & (age >= 1) & (age <= days)
    moments = np.full((age[usable].max(initial=0), len(lead_hours), 6), np.nan, np.float32)
    moments[age[usable] - 1] = _on_leads(history.moments[usable], history.lead_hours, lead_hours)
    return paired_with_observations(moments, observations, init_time, lead_hours, matching)


def paired_with_observations(
    moments: Floats, observations: Observations, init_time: int, lead_hours: Floats, matching: Matching
) -> TrainingSet:
    """The training set of (day, lead, 6) `moments` whose row d stands for a start d + 1 days ago."""
    known = observations.between(init_time - (len(moments) + 1) * DAY, init_time)
    if (gaps := np.isnan(known.speed)).any():
        known = known.subset(~gaps)
    starts = init_time - DAY * np.arange(len(moments) + 1)
    valid_times = starts[1:, None] + lead_seconds(lead_hours)
    observed = match(known, valid_times, matching).astype(np.float32)
    observed[valid_times > init_time] = np.nan
    age = init_time - int(known.times[-1]) if len(known) else DAY
    if age > OLDEST_LATEST_OBSERVATION:
        return TrainingSet(moments, observed, np.full(len(moments), np.nan, np.float32), np.nan)
    # Past runs are given an observation as old as today's, so the fit learns what one of that age is worth.
    latest = _latest_speed(known, starts - age)
    return TrainingSet(moments, observed, latest[1:], float(latest[0]), latest_age_hours=age / HOUR)


def _on_leads(moments: Floats, own: Floats, wanted: Floats) -> Floats:
    if np.array_equal(own, wanted):
        return moments
    placed = np.full((len(moments), len(wanted), 6), np.nan, np.float32)
    _, there, here = np.intersect1d(wanted, own, assume_unique=True, return_indices=True)
    placed[:, there] = moments[:, here]
    return placed


def _latest_speed(observations: Observations, times: Integers) -> Floats:
    last = np.searchsorted(observations.times, times, side="right") - 1
    fresh = (last >= 0) & (times - observations.times[last] <= AGE_TOLERANCE)
    return np.where(fresh, observations.speed[last], np.nan).astype(np.float32)
