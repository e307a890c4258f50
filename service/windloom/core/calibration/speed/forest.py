"""A quantile forest on what the speed calibration leaves unexplained: the slow learner of `auto`.

It learns the distribution of the standardised held-out error, so it follows the daily fit's location and
spread for the weeks between its refits.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from windloom.core.arrays import Floats, Integers
from windloom.core.calibration.extrapolation import extrapolated_share
from windloom.core.calibration.fit import Fit
from windloom.core.calibration.learned.arrays import Arrays
from windloom.core.calibration.learned.committee import FOLDS, committee_curves, fit_committee, folds_of
from windloom.core.calibration.speed.emos import calibrate_speed
from windloom.core.data.ensemble import MEAN_SPEED, MEAN_U, MEAN_V, VARIANCE_SPEED
from windloom.core.method import MAX_TRAINING_DAYS, Method
from windloom.core.quantiles import CURVE_SCORES, centre_and_deviation
from windloom.core.training.alignment import AlignedRun
from windloom.core.training.case import Case
from windloom.core.training.matching import SPEED
from windloom.core.training.training_set import TrainingSet

TREES = 40  # 24 lose 0.15% of CRPS at KMLB; each takes about 20 kB to store
NEIGHBOUR_HOURS = (3, 6)
LARGEST_ERROR = 6.0  # standard deviations
# The forest's tails end at its largest error, so the t distribution always keeps a share.
WEIGHTS = np.arange(8) / 10
MIN_WEIGHT = 0.3  # a smaller share gains too little to store a forest for
# Trees are grown only where plain class means explain this share of the errors on other days. At a site
# with nothing to learn that share is negative, and at KMLB it is 1 to 3%.
MIN_EXPLAINED = 0.002
CLASS_PRIOR_PAIRS = 50


def fit_speed_forest(training: TrainingSet, lead_hours: Floats) -> Arrays:
    """The forest's arrays with its `weight` in the forecast, or nothing if it earns no share."""
    fullest = training.moments[np.isnan(training.moments).sum(axis=(1, 2)).argmin()]
    any_run = AlignedRun(lead_hours, np.zeros((len(lead_hours), 1)), fullest)
    case = Case.of(training, any_run, Method("speed", training_days=MAX_TRAINING_DAYS))
    hindcast = calibrate_speed([case])[0].hindcast
    if hindcast is None:
        return {}
    errors, deviation = (values[case.paired] for values in hindcast)
    target = np.clip(errors / deviation, -LARGEST_ERROR, LARGEST_ERROR)
    folds = folds_of(np.nonzero(case.paired)[0])
    if _explained_by_classes(case, target, folds) < MIN_EXPLAINED:
        return {}
    table = _predictors(case.past.moments, lead_hours)[case.paired]
    bounds = (-LARGEST_ERROR, LARGEST_ERROR)
    forest = fit_committee(table, target, folds, bounds=bounds, trees=TREES, networks=False)
    calm = (errors - case.past.observed[..., SPEED][case.paired]) / deviation
    weight = _pinball_weight(committee_curves(forest, table, folds), target, calm)
    return {**forest, "weight": np.array([weight])} if weight >= MIN_WEIGHT else {}


def with_forest(case: Case, speed: Fit, forest: Arrays) -> Fit:
    """(1 - w) Q + w (m + s F), where the speed fit's quantiles Q have the median m and the deviation s.

    F is the forest's quantile function. Its share w fades beyond the training range.
    """
    median, deviation = centre_and_deviation(speed.curves)
    standardised = committee_curves(forest, _predictors(case.today[None], case.lead_hours)[0])
    learnt = np.maximum(median, 0)[:, None] + deviation[:, None] * standardised
    in_range = 1 - extrapolated_share(case.today[:, MEAN_SPEED], case.highest_trained_speed)
    weights = forest["weight"] * in_range * speed.calibrated
    curves = speed.curves + weights[:, None] * (learnt - speed.curves)
    parameters = {**speed.parameters, "forest_weight": weights.astype(np.float32)}
    return replace(speed, name="speed+forest", curves=curves, parameters=parameters)


def _predictors(moments: Floats, hours: Floats) -> Floats:
    """(run, lead, 6) -> (run, lead, predictor). The date is left out: trees would learn single days by it."""
    u, v, speed = (moments[..., part] for part in (MEAN_U, MEAN_V, MEAN_SPEED))
    length, angle = np.hypot(u, v) + 1e-3, hours * np.pi / 12
    columns = [u, v, speed, u / length, v / length, np.sqrt(moments[..., VARIANCE_SPEED])]
    for step in NEIGHBOUR_HOURS:
        earlier = np.maximum(np.searchsorted(hours, hours - step, side="right") - 1, 0)
        later = np.minimum(np.searchsorted(hours, hours + step), len(hours) - 1)
        columns += [np.where(np.isnan(speed[:, leads]), speed, speed[:, leads]) for leads in (earlier, later)]
    table = np.stack(np.broadcast_arrays(*columns, np.sin(angle), np.cos(angle), hours), axis=-1)
    return np.nan_to_num(table.astype(np.float32))


def _explained_by_classes(case: Case, target: Floats, folds: Integers) -> float:
    """The out-of-fold R² of shrunk means in classes of direction (8), time of day (4) and speed (3)."""
    moments, hours = case.past.moments[case.paired], case.lead_hours[np.nonzero(case.paired)[1]]
    sector = np.nan_to_num(np.arctan2(moments[:, MEAN_U], moments[:, MEAN_V])) // (np.pi / 4) % 8
    tercile = np.digitize(moments[:, MEAN_SPEED], np.quantile(moments[:, MEAN_SPEED], [1 / 3, 2 / 3]))
    cells = (((sector * 4 + hours % 24 // 6) * 3 + tercile) * FOLDS + folds).astype(int)
    sums, counts = (
        np.bincount(cells, values, minlength=96 * FOLDS).reshape(-1, FOLDS) for values in (target, None)
    )
    sums, counts = (values.sum(axis=1, keepdims=True) - values for values in (sums, counts))
    predicted = (sums / (counts + CLASS_PRIOR_PAIRS)).ravel()[cells]
    return float(1 - ((target - predicted) ** 2).sum() / ((target**2).sum() + 1e-9))


def _pinball_weight(curves: Floats, target: Floats, calm: Floats) -> float:
    """The forest's share, against a standard normal, with the least CRPS = 2 ∫ (τ - [y < q]) (y - q) dτ.

    Out-of-fold curves (row, score); target (row,); no quantile counts as lying below `calm` (row,).
    """
    scores, curves = CURVE_SCORES[4:-4:3].astype(np.float32), curves[:, 4:-4:3]
    levels, widths = ndtr(scores), np.exp(-0.5 * scores**2)

    def loss(weight: float) -> float:
        above = target[:, None] - np.maximum(scores + weight * (curves - scores), calm[:, None])
        return float((above * (levels - (above < 0))).sum(axis=0, dtype=np.float64) @ widths)

    return float(min(WEIGHTS.tolist(), key=loss))
