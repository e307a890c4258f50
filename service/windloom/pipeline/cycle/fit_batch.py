"""Fits the forecasts of one batch. It touches no database or clock, so any process or machine can do it."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from windloom.core.data.forecast import Forecast, Quality, Reason, Variable
from windloom.core.data.learner import Learner
from windloom.core.make_forecasts import METHOD_VERSION, ForecastJob, ForecastResult, make_forecasts
from windloom.core.method import Method
from windloom.core.screening.passed import PassedByStation
from windloom.core.training.matching import Matching
from windloom.store.issued.packing import pack

log = logging.getLogger(__name__)


class ForecastKey(NamedTuple):
    station: str
    init_time: int
    variable: Variable


@dataclass(frozen=True)
class PackedForecast:
    calibration: str
    quality: Quality
    reasons: tuple[Reason, ...]
    notices: tuple[Reason, ...]
    fingerprint: str
    last_lead_hours: float
    content: bytes


@dataclass(frozen=True)
class Failed:
    detail: str


@dataclass(eq=False)
class FittedBatch:
    # None where the input is the same as for the revision already issued.
    results: dict[ForecastKey, PackedForecast | Failed | None] = field(default_factory=dict)
    refitted: dict[tuple[str, Variable], Learner] = field(default_factory=dict)
    passed: PassedByStation = field(default_factory=dict)


def fit_batch(jobs: Sequence[ForecastJob], method: Method, matching: Matching) -> FittedBatch:
    """A station's jobs take turns, so that each can reuse the learner of the one before."""
    by_learner: dict[tuple[str, Variable], list[ForecastJob]] = {}
    for job in jobs:
        by_learner.setdefault((job.inputs.station.id, job.variable), []).append(job)
    fitted = FittedBatch()
    for turn in zip_longest(*by_learner.values()):
        ready = [
            replace(job, learner=fitted.refitted[key]) if key in fitted.refitted else job
            for key, job in zip(by_learner, turn, strict=True)
            if job is not None
        ]
        _fit(ready, method, matching, fitted)
    return fitted


def _fit(jobs: Sequence[ForecastJob], method: Method, matching: Matching, fitted: FittedBatch) -> None:
    try:
        results = make_forecasts(jobs, method, matching)
        settings = asdict(method) | {"matching": asdict(matching), "method_version": METHOD_VERSION}
        packed = [_packed(job, result, settings) for job, result in zip(jobs, results, strict=True)]
    except Exception as error:
        if len(jobs) == 1:
            log.exception("The forecast for %s failed", jobs[0].inputs.station.id)
            fitted.results[_key(jobs[0])] = Failed(f"The calibration of {jobs[0].variable} failed: {error!r}")
        # One station's failure must not stop the rest.
        for job in jobs if len(jobs) > 1 else ():
            _fit([job], method, matching, fitted)
        return
    for job, result, forecast in zip(jobs, results, packed, strict=True):
        fitted.results[_key(job)] = forecast
        fitted.passed[job.inputs.station.id, job.variable] = result.passed
        if result.learner and result.learner.fingerprint != (job.learner and job.learner.fingerprint):
            fitted.refitted[job.inputs.station.id, job.variable] = result.learner


def _key(job: ForecastJob) -> ForecastKey:
    return ForecastKey(job.inputs.station.id, job.init_time, job.variable)


def _packed(job: ForecastJob, result: ForecastResult, settings: dict[str, object]) -> PackedForecast | None:
    if (forecast := result.forecast) is None:
        return None
    _check(forecast)
    return PackedForecast(
        forecast.calibration,
        forecast.quality,
        forecast.reasons,
        forecast.notices,
        result.fingerprint,
        float(forecast.lead_hours[-1]),
        pack(forecast, settings | {"height_m": job.inputs.series[0].height_m}),
    )


def _check(forecast: Forecast) -> None:
    """The last guard before numbers are published."""
    quantiles = forecast.quantiles
    finite = np.isfinite(quantiles).all() and np.isfinite(forecast.error_correlation).all()
    if not (finite and (quantiles >= 0).all() and (np.diff(quantiles, axis=1) >= 0).all()):
        raise ArithmeticError("the quantiles are not finite, non-negative and ordered")
