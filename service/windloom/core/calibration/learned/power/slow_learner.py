"""The slow learner: a farm's runs and meter in, quantiles of the share of capacity out."""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.calibration.learned.arrays import Arrays, part, prefixed
from windloom.core.calibration.learned.committee import folds_of
from windloom.core.calibration.learned.power.case import Farm
from windloom.core.calibration.learned.power.curve_model import curve_model_curves, fit_curve
from windloom.core.calibration.learned.power.curves import mixed, values_at
from windloom.core.calibration.learned.power.regression import fit_regression, regression_curves
from windloom.core.calibration.learned.power.weather.fields import fit_weather, weather_of
from windloom.core.calibration.learned.power.weather.model_blend import Blended, blend_models, fit_blend
from windloom.core.calibration.learned.power.weather.winds import SPEED, SPREAD, aligned_winds
from windloom.core.quantiles import CURVE_SCORES
from windloom.times import DAY

PAST_DAYS = 365  # of out-of-sample curves, for the fast step
# Limits on time, memory and the stored size. Three years of 24 leads a day reach none of them.
_MOST_CELLS, _MOST_ROWS, _MOST_PAST_CELLS = 120_000, 27_000, 36_000
# The regression's weight against the curve's rises between these numbers of training days.
_FIRST_DAYS, _HALF_DAYS, _FULL_DAYS = 6, 14, 90
_FEWEST_ROWS = 24
# The curve takes over within this many m/s above the speeds of the windiest few training rows.
# So it does where models disagree more than on 99% of the training rows.
_STORM_RAMP, _STORM_ROWS = 3.0, 6
_SCATTER_POINTS = 400


class Prediction(NamedTuple):
    curves: Floats  # (run, lead, score), NaN where no model has a wind
    blended: Blended


def fit_slow_learner(farm: Farm) -> Arrays:
    starts, leads = _training_grid(farm)
    rng = np.random.default_rng(0)
    winds, share = aligned_winds(farm, starts, leads), farm.observed(starts, leads)
    blend = fit_blend(winds[farm.models], share, leads)
    blended = blend_models(blend, winds[farm.models], leads)
    speed = blended.wind[..., SPEED]
    paired = ~np.isnan(speed + share)
    days, pairs = len(np.unique(starts[paired.any(axis=1)] // DAY)), np.stack([speed[paired], share[paired]])
    model = prefixed("blend", blend) | {
        "factors": fit_curve(farm, pairs[0], leads[paired.nonzero()[1]], pairs[1], days),
        "days": np.array([days]),
        "model_days": np.array(
            [_days(starts, paired & ~np.isnan(winds[at, ..., SPEED])) for at in farm.models]
        ),
        "lead_days": np.array([_days(starts, column[:, None]) for column in paired.T]),
        "top_speeds": np.sort(np.append(np.zeros(_STORM_ROWS), pairs[0]))[[-_STORM_ROWS, -1]],
        "usual_disagreement": np.quantile(np.append(blended.disagreement, 0), [0.99]) + 0.2,
        "usual_error": np.array([blended.error[paired].mean() if days else 1.0]),
        "scatter": pairs[:, np.sort(rng.permutation(pairs.shape[1])[:_SCATTER_POINTS])].astype(np.float32),
        "curve": _binned_curve(*pairs),
    }
    folds = np.zeros(len(starts), np.intp)
    if days >= _FIRST_DAYS and paired.sum() >= _FEWEST_ROWS:
        folds[paired.any(axis=1)] = folds_of(starts[paired.any(axis=1)] // DAY)
        model |= prefixed("weather", fit_weather(farm, winds, blended, starts // DAY, paired))
        weather = weather_of(part("weather", model), farm, winds, blended, starts, leads, rng)
        rows = paired & (rng.random(paired.shape) * paired.sum() < _MOST_ROWS)
        model |= prefixed("regression", fit_regression(weather, share, rows, folds))
    past = paired.any(axis=1)
    past &= starts > starts[past].max(initial=0) - PAST_DAYS * DAY
    past[np.flatnonzero(past)[: -max(_MOST_PAST_CELLS // len(leads), 1)]] = False
    curves = _predict(model, farm, winds[:, past], starts[past], leads, folds[past]).curves
    # Every second knot is enough for scores, and halves the size.
    return model | {
        "past_starts": starts[past],
        "lead_hours": leads,
        "past_curves": np.float16(curves[..., ::2]),
    }


def predict(model: Arrays, farm: Farm, starts: Integers, lead_hours: Floats) -> Prediction:
    return _predict(model, farm, aligned_winds(farm, starts, lead_hours), starts, lead_hours, None)


def regression_weight(model: Arrays, weights: Floats) -> Floats:
    """From 0 to 1, by the training days of the best-known model at hand. weights (..., model) -> (...)."""
    days = np.where(weights > 0, model["model_days"], 0).max(axis=-1)
    weight: Floats = np.interp(days, (_FIRST_DAYS - 1, _HALF_DAYS, _FULL_DAYS), (0, 0.5, 1))
    return weight * ("weather_used" in model)


def _predict(
    model: Arrays, farm: Farm, winds: Floats, starts: Integers, leads: Floats, folds: Integers | None
) -> Prediction:
    blended = blend_models(part("blend", model), winds[farm.models], leads)
    speed, weight = blended.wind[..., SPEED], regression_weight(model, blended.weights)
    curves: Floats = np.zeros((*speed.shape, len(CURVE_SCORES)))
    if weight.any():
        weather = weather_of(part("weather", model), farm, winds, blended, starts, leads)
        curves[:] = regression_curves(part("regression", model), weather, folds)
        if len(farm.models) > 1:
            # The regression has the spread of the models that it usually had. Fewer widen it.
            stretch = np.clip(blended.error / model["usual_error"], 0.5, 2)
            curves = values_at(curves, stretch[..., None] * CURVE_SCORES)
    excess = np.maximum(speed - model["top_speeds"][0], 0)
    unfamiliar = np.minimum(excess / _STORM_RAMP, 1)
    if len(farm.models) > 1:
        unusual = blended.disagreement / model["usual_disagreement"] - 1
        unfamiliar = np.maximum(unfamiliar, np.minimum(unusual, 1))
    cells = ((weight < 1) | (unfamiliar > 0)) & ~np.isnan(speed)
    if cells.any():
        members = np.nan_to_num(winds[0, ..., SPREAD])
        spread = np.sqrt(members**2 + blended.disagreement**2 + (0.2 * weight * excess) ** 2)
        from_curve = curve_model_curves(
            farm, model["factors"], speed[cells], leads[cells.nonzero()[1]], spread[cells]
        )
        curves[cells] = from_curve + weight[cells, None] * (curves[cells] - from_curve)
        beyond = unfamiliar > 0
        curves[beyond] = mixed(curves[beyond], from_curve[beyond[cells]], unfamiliar[beyond])
    curves[np.isnan(speed)] = np.nan
    return Prediction(curves, blended)


def _training_grid(farm: Farm) -> tuple[Integers, Floats]:
    """The main model's starts and leads. Before its first run, the other models give the starts."""
    histories = [farm.series[at].history for at in farm.models if len(farm.series[at].history.lead_hours)]
    starts = np.empty(0, np.int64)
    for runs in histories:
        starts = np.append(runs.init_times[runs.init_times < starts.min(initial=2**62)], starts)
    leads = histories[0].lead_hours if histories else np.ones(1)
    half = max(_MOST_CELLS // len(leads) // 2, 1)
    older = np.random.default_rng(0).permutation(starts[:-half])[:half]
    return np.append(np.sort(older), starts[-half:]), leads


def _days(starts: Integers, cells: Mask) -> int:
    return len(np.unique(starts[cells.any(axis=1)] // DAY))


def _binned_curve(speed: Floats, share: Floats) -> Floats:
    """(4, bin): the mean speed and the 10%, 50% and 90% shares, in bins of 1 m/s with 5 pairs or more."""
    bins = speed.astype(int)
    filled = [bins == each for each in np.flatnonzero(np.bincount(bins) >= 5)]
    points = [(speed[rows].mean(), *np.quantile(share[rows], (0.1, 0.5, 0.9))) for rows in filled]
    return np.array(points, np.float32).reshape(-1, 4).T
