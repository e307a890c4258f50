"""Another model's runs, moved onto the start and the leads of a forecast."""

from dataclasses import dataclass

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.ensemble import MEAN_SPEED, Ensemble
from windloom.core.data.history import RunHistory
from windloom.core.data.inputs import LONGEST_MODEL_LAG
from windloom.times import DAY, HOUR

LONGEST_STEP_HOURS = 12  # the coarsest step of the common global models; a longer gap is not bridged
USUAL_RUNS = 7  # a model's usual leads are those that half of this many newest runs have


@dataclass(frozen=True, eq=False)
class AlignedRun:
    """What a calibration reads of an `Ensemble`. Leads that the run does not reach are NaN."""

    lead_hours: Floats
    speed: Floats  # (lead, member)
    moments: Floats  # (lead, 6)


def align_run(run: Ensemble, lag: int, lead_hours: Floats) -> AlignedRun:
    """A run that started `lag` seconds before the forecast, at the forecast's valid times."""
    wanted = lead_hours + lag / HOUR
    speed = _interpolated(run.speed.T[..., None], run.lead_hours, wanted, by=0)[..., 0].T
    moments = _interpolated(run.moments[None], run.lead_hours, wanted, by=MEAN_SPEED)[0]
    return AlignedRun(lead_hours, speed, moments)


def align_history(history: RunHistory, init_time: int, lag: int, lead_hours: Floats, days: int) -> Floats:
    """Moments (day, lead, 6), where row d serves a forecast that started d + 1 days before `init_time`.

    Each day has the run with today's `lag`, so that it is as old as today's. Failing that, it has the
    newest that a forecast could have used.
    """
    if not len(history):
        return np.empty((0, len(lead_hours), 6), np.float32)
    starts, times = init_time - DAY * np.arange(1, days + 1), history.init_times
    same_lag, newest = (np.searchsorted(times, starts - by, side="right") - 1 for by in (lag, 0))
    chosen = np.where(times[same_lag] == starts - lag, same_lag, newest)
    lags = starts - times[chosen]
    usable = np.flatnonzero((chosen >= 0) & (lags <= LONGEST_MODEL_LAG))
    moments = np.full((usable.max(initial=-1) + 1, len(lead_hours), 6), np.nan, np.float32)
    for each in np.unique(lags[usable]):
        rows, wanted = usable[lags[usable] == each], lead_hours + each / HOUR
        moments[rows] = _interpolated(history.moments[chosen[rows]], history.lead_hours, wanted, MEAN_SPEED)
    return moments


def usual_leads(history: RunHistory, init_time: int) -> Floats:
    """The leads that a run at `init_time` would have had. Runs at its hour of day say so best."""
    same_hour = (init_time - history.init_times) % DAY == 0
    newest = (history.moments[same_hour] if same_hour.any() else history.moments)[-USUAL_RUNS:]
    present = (~np.isnan(newest[..., MEAN_SPEED])).sum(axis=0)
    leads: Floats = history.lead_hours[2 * present >= max(len(newest), 1)]
    return leads


def _interpolated(values: Floats, hours: Floats, wanted: Floats, by: int) -> Floats:
    """Linear in time between each row's nearest leads where part `by` is known, and never beyond them.

    values (row, lead, part), hours (lead,), wanted (new lead,) -> float32 (row, new lead, part).
    """
    known, last = ~np.isnan(values[..., by]), len(hours) - 1
    index = np.arange(len(hours))
    known_before = np.maximum.accumulate(np.where(known, index, 0), axis=1)
    known_after = np.minimum.accumulate(np.where(known, index, last)[:, ::-1], axis=1)[:, ::-1]
    before = known_before[:, np.maximum(np.searchsorted(hours, wanted + 1e-6) - 1, 0)]
    after = known_after[:, np.minimum(np.searchsorted(hours, wanted - 1e-6), last)]
    step = hours[after] - hours[before]
    inside = (hours[0] - 1e-6 <= wanted) & (wanted <= hours[-1] + 1e-6) & (step <= LONGEST_STEP_HOURS)
    share = np.where(inside, (wanted - hours[before]) / np.where(step > 0, step, np.inf), np.nan)
    rows = np.arange(len(values))[:, None]
    earlier, later = values[rows, before], values[rows, after]
    between: Floats = (earlier + share[..., None] * (later - earlier)).astype(np.float32)
    return between
