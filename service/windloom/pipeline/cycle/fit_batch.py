"""Makes the forecasts of one batch. It touches no database or clock, so any process or machine can do it."""

import hashlib
import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from windloom.core.data.ensemble import Ensemble, RunKey, same_height
from windloom.core.data.forecast import Forecast, Quality, Reason
from windloom.core.data.history import RunHistory
from windloom.core.data.measurements import Observations
from windloom.core.method import Method
from windloom.core.speed_forecasts import make_speed_forecasts
from windloom.core.training.matching import Matching
from windloom.core.training.training_set import HistoryByHeight, TrainingSet, training_set
from windloom.store.issued.packing import pack

# Part of every fingerprint. Raise it when the same input starts to give other numbers.
METHOD_VERSION = 1

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Task:
    run: RunKey
    ensemble: Ensemble
    height_m: float | None
    history: HistoryByHeight
    observations: Observations
    shortfall: tuple[Reason, ...]
    issued_fingerprint: str | None


@dataclass(frozen=True)
class Made:
    calibration: str
    quality: Quality
    fingerprint: str
    last_lead_hours: float
    content: bytes


@dataclass(frozen=True)
class Failed:
    detail: str


# None: the input is the same as for the revision already issued.
Result = Made | Failed | None


def make_batch(tasks: Sequence[Task], method: Method, matching: Matching) -> dict[RunKey, Result]:
    try:
        return _make(tasks, method, matching)
    except Exception as error:
        if len(tasks) == 1:
            log.exception("The forecast for %s failed", tasks[0].run.station)
            return {tasks[0].run: Failed(f"The calibration failed: {error!r}")}
    # One station's failure must not stop the rest.
    return {task.run: make_batch([task], method, matching)[task.run] for task in tasks}


def _make(tasks: Sequence[Task], method: Method, matching: Matching) -> dict[RunKey, Result]:
    settings = asdict(method) | {"matching": asdict(matching), "method_version": METHOD_VERSION}
    results: dict[RunKey, Result] = {task.run: None for task in tasks}
    changed = []
    for task in tasks:
        history = RunHistory.join(
            [part for height, part in task.history if same_height(height, task.height_m)]
        )
        start, leads = task.run.init_time, task.ensemble.lead_hours
        training = training_set(
            history, task.observations, start, leads, days=method.history_days, matching=matching
        )
        if (fingerprint := _fingerprint(task, training, repr(settings))) != task.issued_fingerprint:
            changed.append((task, training, fingerprint))
    made = make_speed_forecasts([(training, task.ensemble) for task, training, _ in changed], method)
    for (task, _, fingerprint), calibrated in zip(changed, made, strict=True):
        _check(calibrated)
        forecast = _with_shortfall(calibrated, task.shortfall)
        content = pack(forecast, settings | {"height_m": task.height_m})
        last_lead = float(forecast.lead_hours[-1])
        results[task.run] = Made(forecast.calibration, forecast.quality, fingerprint, last_lead, content)
    return results


def _fingerprint(task: Task, training: TrainingSet, settings: str) -> str:
    ensemble = task.ensemble
    facts = (
        settings,
        task.shortfall,
        task.height_m,
        ensemble.members,
        ensemble.components,
        training.latest_speed,
    )
    digest = hashlib.sha256(repr(facts).encode())
    for array in (
        ensemble.lead_hours,
        ensemble.values,
        training.moments,
        training.observed,
        training.start_speed,
    ):
        # Processors differ in the sign they give a NaN, and replicas must agree.
        digest.update(np.where(np.isnan(array), np.float32(np.inf), array).tobytes())
    return digest.hexdigest()[:32]


def _check(forecast: Forecast) -> None:
    """The last guard before numbers are published."""
    quantiles = forecast.quantiles
    finite = np.isfinite(quantiles).all() and np.isfinite(forecast.error_correlation).all()
    if not (finite and (quantiles >= 0).all() and (np.diff(quantiles, axis=1) >= 0).all()):
        raise ArithmeticError("the quantiles are not finite, non-negative and ordered")


def _with_shortfall(forecast: Forecast, shortfall: tuple[Reason, ...]) -> Forecast:
    if not shortfall:
        return forecast
    quality: Quality = "degraded" if forecast.quality == "calibrated" else forecast.quality
    return replace(forecast, quality=quality, reasons=shortfall + forecast.reasons)
