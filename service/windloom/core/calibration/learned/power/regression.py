"""From gap-free weather to quantiles: a logistic regression, and a committee that builds on it.

Trees split on one predictor at a time. The regression gives them the one direction in which power
rises most, the farm's effective wind. Training rows get it out of fold, as new rows will.
"""

import numpy as np
from scipy.special import expit

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.calibration.learned.arrays import Arrays, part, prefixed
from windloom.core.calibration.learned.committee import FOLDS, committee_curves, fit_committee
from windloom.core.calibration.learned.logistic import fit_logistic
from windloom.core.calibration.learned.power.weather.predictors import Weather, interactions, predictors
from windloom.times import DAY

_RIDGE = 50.0  # on standardised terms; the score is flat from 30 to 150 on 2012 at the GEFCom2014 farms
_SEASON_DAYS = 270  # with less of a year, a seasonal term would extrapolate
_LARGEST_TERM = 6.0


def fit_regression(weather: Weather, share: Floats, rows: Mask, folds: Integers) -> Arrays:
    """share (run, lead) is learnt at `rows` (run, lead); folds (run,)."""
    seasons = len(np.unique(weather.starts[rows.any(axis=1)] // (7 * DAY) % 52)) * 7 >= _SEASON_DAYS
    columns = predictors(weather)
    terms = np.stack(columns + interactions(weather, seasons=seasons), axis=-1, dtype=np.float32)
    deviation = terms[rows].std(axis=0, dtype=np.float64)
    model: Arrays = {
        "seasons": np.array([seasons]),
        "mean": terms[rows].mean(axis=0, dtype=np.float64).astype(np.float32),
        "scale": (1 / np.where(deviation > 1e-5, deviation, np.inf)).astype(np.float32),
    }
    design = _design(model, terms)
    held_in = (rows & (folds != fold)[:, None] for fold in range(FOLDS))
    model["coefficients"] = np.array(
        [fit_logistic(design[seen], share[seen], _RIDGE) for seen in held_in], np.float32
    )
    table = _table(model, weather, terms[..., : len(columns)], design, folds)
    row_folds = np.broadcast_to(folds[:, None], rows.shape)[rows]
    return model | prefixed("committee", fit_committee(table[rows], share[rows], row_folds, bounds=(0, 1)))


def regression_curves(model: Arrays, weather: Weather, folds: Integers | None = None) -> Floats:
    """(run, lead, score). With `folds` (run,), each run is predicted as if it had not been trained on."""
    columns = predictors(weather)
    terms = np.stack(columns + interactions(weather, seasons=model["seasons"][0]), axis=-1, dtype=np.float32)
    table = _table(model, weather, terms[..., : len(columns)], _design(model, terms), folds)
    row_folds = None if folds is None else np.repeat(folds, table.shape[1])
    curves = committee_curves(part("committee", model), table.reshape(-1, table.shape[-1]), row_folds)
    return curves.reshape(*table.shape[:2], -1)


def _design(model: Arrays, terms: Floats) -> Floats:
    standardised = np.clip((terms - model["mean"]) * model["scale"], -_LARGEST_TERM, _LARGEST_TERM)
    return np.concatenate([np.ones_like(terms[..., :1]), standardised], axis=-1)


def _table(
    model: Arrays, weather: Weather, columns: Floats, design: Floats, folds: Integers | None
) -> Floats:
    by_fold = design @ model["coefficients"].T
    logit = by_fold.mean(axis=-1) if folds is None else by_fold[np.arange(len(folds)), :, folds]
    expected = expit(logit)
    added = [logit, expected, weather.leads.smoothed(expected, 1.5), weather.leads.smoothed(expected, 4)]
    return np.concatenate([columns, np.stack(added, axis=-1)], axis=-1)
