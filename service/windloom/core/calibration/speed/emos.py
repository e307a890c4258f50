"""EMOS on the speed itself: a Student t distribution, censored at zero, fitted over all leads at once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from scipy.special import ndtr, stdtrit

from windloom.core.arrays import Floats
from windloom.core.calibration.extrapolation import extrapolate
from windloom.core.calibration.fit import Fit, Hindcast
from windloom.core.calibration.speed.batch import Batch, total
from windloom.core.calibration.speed.location import fit_location
from windloom.core.calibration.speed.past_errors import start_errors
from windloom.core.calibration.speed.pooled_regression import independence, lead_shapes
from windloom.core.calibration.speed.predictors import BRIEF_HOURS, FULL_INFLUENCE, PREDICTORS, predictors
from windloom.core.calibration.speed.spread import error_sizes
from windloom.core.quantiles import CURVE_SCORES
from windloom.core.training.case import Case
from windloom.core.training.matching import SPEED
from windloom.core.training.outliers import redescending

# The least that leaves a bias and a spread to estimate with one run held out.
MIN_DAYS = 4  # with a pair at any lead
MIN_PAIRS = 3  # at the lead itself
HALF_LIFE_DAYS = 90  # a season; twice that scores the same on the earlier half of KMLB
DEGREES_OF_FREEDOM = 12  # with a long history: tails a little heavier than normal, as wind errors have
SCALE_PER_ERROR = 1.18  # the scale of that t distribution over its mean absolute value
CELLS_AT_ONCE = 24_000  # stations x leads x runs; a batch of this size stays in the processor's cache

_PREDICTOR_NAMES = np.frombuffer(" ".join(PREDICTORS).encode(), np.uint8)


def calibrate_speed(cases: Sequence[Case]) -> list[Fit]:
    """A fit for each case. Those of one shape are fitted together."""
    fits: dict[int, Fit] = {}
    alike = defaultdict(list)
    for index, case in enumerate(cases):
        counts = case.paired.sum(axis=0)
        calibrated, days = counts >= MIN_PAIRS, np.count_nonzero(case.paired.any(axis=1))
        if days >= MIN_DAYS and calibrated.any() and np.ptp(case.past.observed[..., SPEED][case.paired]):
            alike[case.lead_hours.tobytes(), calibrated.tobytes(), len(case.paired)].append(index)
        else:
            nothing, curves = np.full_like(case.errors, np.nan), np.zeros((len(counts), len(CURVE_SCORES)))
            fits[index] = Fit("speed", np.zeros_like(calibrated), curves, counts, nothing, {})
    for indices in alike.values():
        step = CELLS_AT_ONCE // cases[indices[0]].paired.size + 1
        for part in (indices[first : first + step] for first in range(0, len(indices), step)):
            fits.update(zip(part, _fit_together([cases[index] for index in part]), strict=True))
    return [fits[index] for index in range(len(cases))]


def _fit_together(cases: Sequence[Case]) -> Iterator[Fit]:
    """Speed = max(0, μ + s T), with T Student's t, μ from `fit_location` and s from `error_sizes`.

    EMOS is from Gneiting, Raftery, Westveld and Goldman (2005). T has 1 / (1/12 + 1/n) degrees of
    freedom, and at least 3, after n independent pairs.
    """
    batch = Batch.of(cases)
    hours, paired = batch.lead_hours, batch.paired
    counts = paired.sum(axis=2)
    calibrated = counts[0] >= MIN_PAIRS
    fading = paired * 0.5 ** (np.arange(paired.shape[2], dtype=np.float32) / HALF_LIFE_DAYS)
    share, shapes = independence(hours, calibrated)[:, None], lead_shapes(hours, calibrated)

    start_error, corner = start_errors(batch), FULL_INFLUENCE * batch.error_size
    believed = redescending(start_error, corner)
    persistence = np.exp(-batch.hours_since_observation / BRIEF_HOURS) * ~np.isnan(start_error)
    fit = fit_location(batch, predictors(batch, believed), shapes, fading * share, calibrated)
    # Sizes of errors are less alike from lead to lead than errors are, hence the root.
    sizes = error_sizes(batch, fit.held_out, fading * np.sqrt(share), shapes, fit.speed, persistence**4)
    scale = SCALE_PER_ERROR * sizes

    highest = np.array([[case.highest_trained_speed] for case in cases], np.float32)
    bias = 1 + total(fading * batch.errors) / (total(fading * batch.speed) + 1e-3)
    location, beyond = extrapolate(fit.speed[..., 0], batch.speed[..., 0], highest, bias[:, 0])
    # A latest observation that is not believed may yet be right, so the first hours widen.
    doubt = (persistence * np.minimum(np.nan_to_num(np.abs(start_error - believed)), corner) / 2)[..., 0]
    today = np.sqrt(scale[..., 0] ** 2 + fit.extra_variance + beyond + doubt**2)

    residuals = np.where(paired, fit.held_out / scale, np.nan)[..., 1:].mT
    errors = np.where(paired, batch.observed - np.maximum(fit.speed, 0), np.nan)[..., 1:].mT
    deviation = np.sqrt(np.float32(np.pi / 2)) * sizes[..., 1:].mT
    for at, pairs in enumerate(total(fading * share).ravel().tolist()):
        freedom = max(round(1 / (1 / DEGREES_OF_FREEDOM + 1 / pairs), 1), 3)
        distribution = np.column_stack([location[at], today[at], np.full(len(hours), freedom)])
        parameters = {
            "speed_predictors": _PREDICTOR_NAMES,
            "speed_coefficients": fit.coefficients[at].copy(),
            "speed_distribution": (distribution * calibrated[:, None]).astype(np.float32),
        }
        curves = location[at, :, None] + today[at, :, None] * _standard_curve(freedom)
        hindcast = Hindcast(errors[at], deviation[at])
        yield Fit("speed", calibrated, curves, counts[at], residuals[at], parameters, hindcast)


@cache
def _standard_curve(freedom: float) -> Floats:
    curve: Floats = stdtrit(freedom, ndtr(CURVE_SCORES))
    return curve
