"""Forecasts of a farm's power, learnt from its meter. See docs/power.md."""

from collections.abc import Sequence

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.calibration.learned.arrays import Arrays
from windloom.core.calibration.learned.power.case import PowerCase
from windloom.core.calibration.learned.power.curve_model import curve_share, unfitted_factors
from windloom.core.calibration.learned.power.fast_step import correct
from windloom.core.calibration.learned.power.past import past_forecasts
from windloom.core.calibration.learned.power.prepare import power_case
from windloom.core.calibration.learned.power.reasons import power_reasons, training_days
from windloom.core.calibration.learned.power.slow_learner import Prediction, fit_slow_learner, predict
from windloom.core.calibration.learned.power.summary import summary_parameters
from windloom.core.calibration.learned.power.weather.winds import SPEED, on_leads
from windloom.core.data.ensemble import MEAN_SPEED
from windloom.core.data.forecast import Forecast, RunUsed
from windloom.core.data.inputs import ScreenedInputs
from windloom.core.data.learner import Learner
from windloom.core.fingerprint import fingerprint
from windloom.core.matrices import valid_correlation
from windloom.core.method import Method
from windloom.core.quantiles import CURVE_SCORES, member_levels, read_curves
from windloom.core.scenarios.dependence import residual_correlation
from windloom.core.scenarios.learning import learn_dependence
from windloom.core.training.matching import Matching
from windloom.core.training.meter import period_hours
from windloom.errors import InputError
from windloom.times import DAY, HOUR

# Raise it when the same data starts to give another slow learner, so that cached ones are refitted.
LEARNER_VERSION = 2
_CURVE_DAYS = 120  # of past curves that updates learn from


def prepare_power(inputs: ScreenedInputs, method: Method, matching: Matching) -> PowerCase:
    """All that the fit reads, as plain data. `matching` applies to masts only."""
    return power_case(inputs, method.power_training_days)


def fit_power_forecasts(
    cases: Sequence[PowerCase], learners: Sequence[Learner | None], method: Method
) -> list[tuple[Forecast, Learner | None]]:
    """Each case's forecast and slow learner. A learner is reused if it was fitted on the same data."""
    results: list[tuple[Forecast, Learner | None]] = []
    latest: dict[str, Learner] = {}
    for case, given in zip(cases, learners, strict=True):
        digest = fingerprint(LEARNER_VERSION, case.training)
        cached = (
            each for each in (given, latest.get(case.training.id)) if each and each.fingerprint == digest
        )
        learner = next(cached, None) or Learner(digest, fit_slow_learner(case.training))
        latest[case.training.id] = learner
        results.append((_forecast(case, learner.arrays, method), learner))
    return results


def _forecast(case: PowerCase, model: Arrays, method: Method) -> Forecast:
    capacity = case.today.capacity_mw
    today = predict(model, case.today, np.array([case.init_time]), case.lead_hours)
    served = _served(case, today)
    leads, weights = case.lead_hours[served], today.blended.weights[0, served]
    past = past_forecasts(case, model)
    starts = np.append(past.starts, case.init_time)
    slow = np.concatenate([past.curves, today.curves], dtype=np.float32)[:, served]
    share = np.pad(past.share[:, served], ((0, 1), (0, 0)), constant_values=np.nan)
    step = correct(case.recent, starts, leads, slow, share)
    curves = _in_megawatts(step.apply(slow, np.array([-1]))[0], capacity)

    by_day = _rows_by_day(starts)
    scores, observed = step.scores[by_day], capacity * share[by_day]
    past_curves = _in_megawatts(step.apply(slow, by_day[:_CURVE_DAYS]), capacity)
    past_curves[by_day[:_CURVE_DAYS] < 0] = np.nan
    medians = np.clip(past_curves[: method.window_days, :, len(CURVE_SCORES) // 2], 0, capacity)
    raw = _raw_members(case, leads, today.blended.wind[0, served, SPEED])
    reasons = power_reasons(case, model, today, served, raw)
    return Forecast(
        lead_hours=leads,
        calibration="learnt",
        quality="degraded" if reasons else "calibrated",
        reasons=reasons,
        raw=raw,
        quantiles=read_curves(curves, member_levels(raw.shape[1]), capacity),
        error_correlation=valid_correlation(residual_correlation(leads, scores)).astype(np.float32),
        parameters={
            "calibrated": np.ones(len(leads), bool),
            "curves": curves,
            "capacity_mw": np.array([capacity], np.float64),
            "period_hours": period_hours(case.lead_hours)[served],
            "training_counts": training_days(model, leads, weights).astype(np.int16),
            "past_errors": (observed[: len(medians)] - medians).astype(np.float32),
            **summary_parameters(case, model, weights, step),
            **learn_dependence(
                leads, scores, observed, raw.shape[1], past_curves=past_curves, capacity_mw=capacity
            ),
        },
        variable="power",
        runs=tuple(
            RunUsed(series.nwp, int(start))
            for series in (case.today.series[at] for at in case.today.models)
            for start in series.history.init_times
        ),
    )


def _served(case: PowerCase, today: Prediction) -> Mask:
    """The leads after the start that the main run has, or another model covers."""
    served = (today.blended.weights[0, :, 1:] > 0).any(axis=1)
    main = case.today.series[0].history
    if len(main):
        served |= ~np.isnan(main.moments[0, :, MEAN_SPEED])
    served &= case.lead_hours > 0
    if not served.any():
        raise InputError("Power is a mean over a period, so it needs a wind speed at a lead after the start.")
    return np.asarray(served)


def _rows_by_day(starts: Integers) -> Integers:
    """Entry d is the row of the run started d + 1 days before the last, or -1, which has no readings."""
    age, offset = np.divmod(starts[-1] - starts[:-1], DAY)
    rows = np.full(age[offset == 0].max(initial=0), -1)
    rows[age[offset == 0] - 1] = np.flatnonzero(offset == 0)
    return rows


def _in_megawatts(curves: Floats, capacity: float) -> Floats:
    return (capacity * np.maximum.accumulate(curves, axis=-1)).astype(np.float32)


def _raw_members(case: PowerCase, leads: Floats, blended_speed: Floats) -> Floats:
    """The template's members through the station's power curve or the generic one, float32 (lead, member)."""
    start, run = case.template
    members = run.speed[:, ~np.isnan(run.speed).all(axis=0)].T[..., None]
    wanted = leads + (case.init_time - start) / HOUR
    speeds = on_leads(members, run.lead_hours, wanted)[..., 0].T
    _, here, there = np.intersect1d(wanted, run.lead_hours, return_indices=True)
    speeds[here] = members[:, there, 0].T
    speeds = np.where(np.isnan(speeds).all(axis=1, keepdims=True), blended_speed[:, None], speeds)
    return (case.today.capacity_mw * curve_share(case.today, unfitted_factors(case.today), speeds)).astype(
        np.float32
    )
