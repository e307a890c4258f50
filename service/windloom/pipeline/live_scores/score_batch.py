"""Pairs a batch of issued forecasts with screened observations, and scores them. Runs in any process."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.ensemble import lead_seconds
from windloom.core.data.forecast import Forecast
from windloom.core.data.history import RunHistory
from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station
from windloom.core.screening.measurements import trusted_measurements
from windloom.core.screening.series import trusted
from windloom.core.training.matching import SPEED, Matching, match
from windloom.core.training.meter import metered_periods
from windloom.pipeline.live_scores.served import IssuedRun, score_methods
from windloom.store.issued.scores import RunScores
from windloom.times import HOUR

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class ScoreTask:
    station: Station
    runs: list[IssuedRun]
    observations: Observations
    history: RunHistory | None  # to screen the observations by
    is_screened: bool = False  # the cycle has just passed all that the runs are scored on


def score_batch(tasks: Sequence[ScoreTask], matching: Matching) -> list[RunScores]:
    """The raw members and the default scenario method. The others are scored when they are asked for."""
    try:
        observed = []
        for task in tasks:
            believed = task.observations
            if not task.is_screened:
                believed = trusted_measurements(task.station, believed, task.history)
            observed += [_with_observed(run, believed, matching) for run in task.runs]
        return score_methods(observed, ("raw", None))
    except Exception:
        if len(tasks) == 1:
            log.exception("Scoring the forecasts of %s failed", tasks[0].station.id)
            return []
    return [row for task in tasks for row in score_batch([task], matching)]


def observed_at_leads(
    forecast: Forecast, init_time: int, believed: Observations, matching: Matching
) -> Floats:
    """(lead,). Learnt power is for full availability, so curtailed and unavailable periods are NaN."""
    times = init_time + lead_seconds(forecast.lead_hours)
    if forecast.variable == "speed":
        speed = match(trusted(believed, np.zeros(len(believed), np.uint8)), times, matching)[:, SPEED]
        return np.where(forecast.lead_hours == 0, np.nan, speed)  # known at the start, so no forecast
    seconds = np.rint(forecast.parameters["period_hours"] * HOUR).astype(np.int64)
    meter = metered_periods(believed, times, seconds, forecast.upper_bound)
    restricted = (meter.curtailed > 0) | (meter.available_mw < 0.999 * forecast.upper_bound)
    return np.where(restricted, np.nan, meter.power_mw)


def _with_observed(run: IssuedRun, believed: Observations, matching: Matching) -> IssuedRun:
    by_lead: dict[float, float] = {}
    for _, forecast in run.revisions:
        values = observed_at_leads(forecast, run.row.init_time, believed, matching)
        by_lead |= zip(forecast.lead_hours.tolist(), values.tolist(), strict=True)
    observed = np.array(sorted(by_lead.items()), "<f8").T.tobytes()
    return replace(run, row=replace(run.row, observed=observed, by_method={}))
