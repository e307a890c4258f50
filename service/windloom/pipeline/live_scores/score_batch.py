"""Scores one batch of issued forecasts, in any process."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from windloom.core.data.ensemble import RunKey, lead_seconds
from windloom.core.data.measurements import Observations
from windloom.core.method import SCENARIO_METHODS
from windloom.core.scenarios.methods import scenarios
from windloom.core.screening.series import trusted
from windloom.core.training.matching import SPEED, Matching, match
from windloom.errors import ConflictError
from windloom.store.issued.packing import unpack
from windloom.verification.cases import score_case

# How many leads were observed, and each method's scores.
Scored = tuple[int, dict[str, dict[str, float | None]]]

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class ScoreTask:
    run: RunKey
    content: bytes
    observations: Observations
    matching: Matching


def score_batch(tasks: Sequence[ScoreTask]) -> dict[RunKey, Scored]:
    results = {}
    for task in tasks:
        try:
            results[task.run] = _score(task)
        except Exception:
            log.exception("Scoring a forecast of %s failed", task.run.station)
    return results


def _score(task: ScoreTask) -> Scored:
    forecast, _ = unpack(task.content)
    valid_times = task.run.init_time + lead_seconds(forecast.lead_hours)
    observed = match(trusted(task.observations), valid_times, task.matching)[:, SPEED]
    observed[forecast.lead_hours == 0] = np.nan  # known at the start, so no forecast
    leads = int(np.isfinite(observed).sum())
    by_method: dict[str, dict[str, float | None]] = {}
    for method in SCENARIO_METHODS if leads else ():
        with suppress(ConflictError):  # too little history for this method
            case = score_case(scenarios(forecast, method), observed)
            by_method[method] = {
                name: None if math.isnan(value) else float(value) for name, value in case.items()
            }
    return leads, by_method
