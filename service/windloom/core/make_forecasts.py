"""The one function that makes forecasts from a station's inputs. The cycle and the backtest both call it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from windloom.core.data.forecast import Forecast, Quality, Reason, RunUsed, Variable
from windloom.core.data.inputs import ScreenedInputs, StationInputs
from windloom.core.data.learner import Learner
from windloom.core.fingerprint import fingerprint
from windloom.core.method import Method
from windloom.core.power_forecasts import fit_power_forecasts, prepare_power
from windloom.core.screening.inputs import screen_inputs
from windloom.core.screening.passed import PassedReadings
from windloom.core.speed_forecasts import fit_speed_forecasts, prepare_speed
from windloom.core.training.matching import Matching

# Part of every fingerprint. Raise it when the same input starts to give other numbers.
METHOD_VERSION = 2


class _Steps(NamedTuple):
    """`prepare` gives plain data with all that `fit` reads, so that its digest tells whether to fit again."""

    prepare: Callable[[ScreenedInputs, Method, Matching], Any]
    fit: Callable[[Sequence[Any], Sequence[Learner | None], Method], list[tuple[Forecast, Learner | None]]]


_STEPS: dict[Variable, _Steps] = {
    "speed": _Steps(prepare_speed, fit_speed_forecasts),
    "power": _Steps(prepare_power, fit_power_forecasts),
}


@dataclass(frozen=True, eq=False)
class ForecastJob:
    inputs: StationInputs
    init_time: int
    variable: Variable = "speed"
    learner: Learner | None = None  # of an earlier forecast; reused where a refit would give the same
    observation_delay: int = 0  # seconds before the start at which the known observations end
    reasons: tuple[Reason, ...] = ()  # that only the caller knows of, such as an incomplete run
    issued_fingerprint: str | None = None


@dataclass(frozen=True, eq=False)
class ForecastResult:
    forecast: Forecast | None  # None if the fingerprint is the `issued_fingerprint`
    fingerprint: str
    learner: Learner | None
    passed: PassedReadings


def make_forecasts(jobs: Sequence[ForecastJob], method: Method, matching: Matching) -> list[ForecastResult]:
    """Screen, train and forecast. No result depends on the other jobs, or on data from after its start."""
    screened = [_screen(job, method, matching) for job in jobs]
    cases = [
        _STEPS[job.variable].prepare(each, method, matching) for job, each in zip(jobs, screened, strict=True)
    ]
    results = [
        ForecastResult(
            None,
            fingerprint(METHOD_VERSION, method, matching, case, job.reasons, inputs.reasons, inputs.notices),
            job.learner,
            PassedReadings.of(inputs.observations, job.variable, job.init_time - job.observation_delay),
        )
        for job, inputs, case in zip(jobs, screened, cases, strict=True)
    ]
    for variable, steps in _STEPS.items():
        changed = [
            at
            for at, job in enumerate(jobs)
            if job.variable == variable and results[at].fingerprint != job.issued_fingerprint
        ]
        fitted = steps.fit([cases[at] for at in changed], [jobs[at].learner for at in changed], method)
        for at, (forecast, learner) in zip(changed, fitted, strict=True):
            labelled = _with_findings(forecast, screened[at], jobs[at].reasons)
            results[at] = replace(results[at], forecast=labelled, learner=learner)
    return results


def _screen(job: ForecastJob, method: Method, matching: Matching) -> ScreenedInputs:
    return screen_inputs(
        job.inputs,
        job.init_time,
        job.variable,
        days=method.days_for(job.variable),
        observed_until=job.init_time - job.observation_delay,
        matching=matching,
    )


def _with_findings(forecast: Forecast, inputs: ScreenedInputs, given: tuple[Reason, ...]) -> Forecast:
    reasons = given + inputs.reasons + forecast.reasons
    quality: Quality = "degraded" if reasons else "calibrated"
    if forecast.quality == "uncalibrated" or not inputs.believed:
        quality = "uncalibrated"
    runs = forecast.runs or tuple(
        dict.fromkeys(
            RunUsed(each.nwp, each.init_time) for each in inputs.series if each.init_time is not None
        )
    )
    return replace(forecast, quality=quality, reasons=reasons, notices=inputs.notices, runs=runs)
