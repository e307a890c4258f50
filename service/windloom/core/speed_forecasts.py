"""Forecasts of wind speed: each model is calibrated on its own, and the results are blended."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from windloom.core.arrays import Mask
from windloom.core.calibration import CALIBRATIONS
from windloom.core.calibration.extrapolation import outside_training_range
from windloom.core.calibration.fit import Fit
from windloom.core.calibration.learned.arrays import Arrays
from windloom.core.calibration.model_blend import blend_models, template_members
from windloom.core.calibration.quality import assess
from windloom.core.calibration.speed.forest_refits import MIN_DAYS, ForestPeriod, current_forest
from windloom.core.data.ensemble import Ensemble
from windloom.core.data.forecast import Forecast, RunUsed
from windloom.core.data.inputs import ScreenedInputs
from windloom.core.data.learner import Learner
from windloom.core.method import Method
from windloom.core.quantiles import member_levels, read_curves, read_members
from windloom.core.scenarios.learning import learn_dependence
from windloom.core.training.case import Case
from windloom.core.training.error_correlation import error_correlation
from windloom.core.training.matching import SPEED, Matching
from windloom.core.training.sources import Source, sources_of
from windloom.core.training.training_set import TrainingSet
from windloom.times import DAY

CASES_AT_ONCE = 100  # bounds the memory, however many cases are passed
MINOR_WEIGHT = 0.25  # a model with less say than this cannot put a blend outside the training range


@dataclass(frozen=True, eq=False)
class SpeedInputs:
    """All that the fit reads, as plain data."""

    sources: tuple[Source, ...]
    forest_period: ForestPeriod | None = None  # of the first source; None where it gets no forest


def prepare_speed(inputs: ScreenedInputs, method: Method, matching: Matching) -> SpeedInputs:
    """Pair each model's past runs with the observations, on the forecast's leads."""
    sources = sources_of(inputs, method.history_days, matching)
    if method.calibration == "bivariate":  # the paper's method is for one ensemble
        return SpeedInputs(sources[:1])
    days, station = len(sources[0].training.moments), inputs.station.id
    if method.calibration != "auto" or days < MIN_DAYS or inputs.series[0].ensemble is None:
        return SpeedInputs(sources)
    return SpeedInputs(
        sources, ForestPeriod.on_calendar(station, inputs.init_time, days, method.history_days)
    )


def fit_speed_forecasts(
    prepared: Sequence[SpeedInputs], learners: Sequence[Learner | None], method: Method
) -> list[tuple[Forecast, Learner | None]]:
    """Each forecast with its slow learner, if it has one. No result depends on the other inputs."""
    results: list[tuple[Forecast, Learner | None]] = []
    for start in range(0, len(prepared), CASES_AT_ONCE):
        batch = slice(start, start + CASES_AT_ONCE)
        forests: dict[str, Arrays] = {}
        stations = [
            _cases(*pair, method, forests) for pair in zip(prepared[batch], learners[batch], strict=True)
        ]
        fits = iter(CALIBRATIONS[method.calibration]([case for cases, _ in stations for case in cases]))
        for inputs, (cases, learner) in zip(prepared[batch], stations, strict=True):
            results.append((_forecast(inputs.sources, cases, list(islice(fits, len(cases)))), learner))
    return results


def make_speed_forecasts(cases: Sequence[tuple[TrainingSet, Ensemble]], method: Method) -> list[Forecast]:
    """A forecast from one model for each pair of a training set and today's ensemble, on the same leads.

    Without a station and a date there is no refit calendar, so a forest is trained on all of the past.
    """
    period = ForestPeriod(0, method.history_days * DAY) if method.calibration == "auto" else None
    prepared = [SpeedInputs((Source(*case),), period) for case in cases]
    return [forecast for forecast, _ in fit_speed_forecasts(prepared, [None] * len(cases), method)]


def _cases(
    inputs: SpeedInputs, learner: Learner | None, method: Method, forests: dict[str, Arrays]
) -> tuple[list[Case], Learner | None]:
    cases = [Case.of(source.training, source.ensemble, method) for source in inputs.sources]
    if period := inputs.forest_period:
        main = inputs.sources[0]
        forest, learner = current_forest(main.training, main.ensemble.lead_hours, period, learner, forests)
        cases[0] = replace(cases[0], forest=forest)
    return cases, learner


def _forecast(sources: Sequence[Source], cases: Sequence[Case], fits: Sequence[Fit]) -> Forecast:
    runs = tuple(dict.fromkeys(source.run for source in sources if source.run))
    if len(cases) == 1:
        return _assemble(cases[0], fits[0], outside_training_range(cases[0]), runs)
    fit, weights = blend_models(cases, fits)
    hours = cases[0].lead_hours
    beyond = [np.isin(hours, case.lead_hours[outside_training_range(case)]) for case in cases]
    names = json.dumps([(source.run and source.run.nwp, source.height_m) for source in sources])
    blend = {"blend_models": np.frombuffer(names.encode(), np.uint8), "blend_weights": weights.astype("f4")}
    return _assemble(
        replace(cases[0], raw=template_members(cases)),
        replace(fit, parameters=fit.parameters | blend),
        (weights * beyond).sum(axis=0) >= MINOR_WEIGHT,
        runs,
    )


def _assemble(case: Case, fit: Fit, beyond_training: Mask, runs: tuple[RunUsed, ...]) -> Forecast:
    members = case.raw.shape[1]
    levels = member_levels(members)
    curves = np.where(fit.calibrated[:, None], fit.curves, 0).astype(np.float32)
    quantiles = read_curves(curves, levels)
    if not fit.calibrated.all():
        quantiles[~fit.calibrated] = read_members(np.sort(case.raw[~fit.calibrated], axis=1), levels)
    past_errors = case.errors[: case.window].copy()
    quality, reasons = assess(case, fit, beyond_training)
    return Forecast(
        lead_hours=case.lead_hours,
        calibration=fit.name,
        quality=quality,
        reasons=reasons,
        raw=case.raw,
        quantiles=np.ascontiguousarray(quantiles),
        error_correlation=error_correlation(past_errors).astype(np.float32),
        parameters={
            "calibrated": fit.calibrated,
            "curves": curves,
            "training_counts": fit.counts.astype(np.int16),
            "past_errors": past_errors,
            **fit.parameters,
            **learn_dependence(case.lead_hours, fit.residuals, case.past.observed[..., SPEED], members),
        },
        runs=runs,
    )
