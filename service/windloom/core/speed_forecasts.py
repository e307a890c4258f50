"""Forecasts of wind speed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windloom.core.calibration import CALIBRATIONS
from windloom.core.calibration.fit import Fit
from windloom.core.calibration.quality import assess
from windloom.core.data.ensemble import Ensemble
from windloom.core.data.forecast import Forecast
from windloom.core.data.inputs import ScreenedInputs
from windloom.core.data.learner import Learner
from windloom.core.method import Method
from windloom.core.quantiles import member_levels, read_curves, read_members
from windloom.core.scenarios import LEARNERS
from windloom.core.training.case import Case
from windloom.core.training.error_correlation import error_correlation
from windloom.core.training.matching import Matching
from windloom.core.training.training_set import TrainingSet, training_set
from windloom.errors import InputError

CASES_AT_ONCE = 100  # bounds the memory, however many cases are passed


def prepare_speed(inputs: ScreenedInputs, method: Method, matching: Matching) -> tuple[TrainingSet, Ensemble]:
    """All that the fit reads, as plain data."""
    main = inputs.series[0]
    if main.ensemble is None:
        raise InputError("The main model has no run at this start.")
    leads = main.ensemble.lead_hours
    training = training_set(
        main.history,
        inputs.observations,
        inputs.init_time,
        leads,
        days=method.history_days,
        matching=matching,
    )
    return replace(training, flagged=inputs.flagged), main.ensemble


def fit_speed_forecasts(
    cases: Sequence[tuple[TrainingSet, Ensemble]], learners: Sequence[Learner | None], method: Method
) -> list[tuple[Forecast, Learner | None]]:
    """Each case's forecast, and its slow learner if it has one."""
    return list(zip(make_speed_forecasts(cases, method), learners, strict=True))


def make_speed_forecasts(cases: Sequence[tuple[TrainingSet, Ensemble]], method: Method) -> list[Forecast]:
    """A forecast for each pair of a training set and today's ensemble, on the same leads.

    The cases may differ in leads, members and history. No result depends on the other cases.
    """
    forecasts: list[Forecast] = []
    for start in range(0, len(cases), CASES_AT_ONCE):
        batch = [Case.of(training, run, method) for training, run in cases[start : start + CASES_AT_ONCE]]
        forecasts += map(_assemble, batch, CALIBRATIONS[method.calibration](batch))
    return forecasts


def _assemble(case: Case, fit: Fit) -> Forecast:
    levels = member_levels(case.raw.shape[1])
    curves = np.where(fit.calibrated[:, None], fit.curves, 0).astype(np.float32)
    quantiles = read_curves(curves, levels)
    if not fit.calibrated.all():
        quantiles[~fit.calibrated] = read_members(np.sort(case.raw[~fit.calibrated], axis=1), levels)
    past_errors = case.errors[: case.window].copy()
    quality, reasons = assess(case, fit)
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
            **{name: value for learn in LEARNERS for name, value in learn(case, fit).items()},
        },
    )
