"""The daily step: it corrects the slow learner's quantiles by its out-of-sample errors.

Errors are normal scores z of the readings under the slow learner's distributions. With Q a curve,

    corrected Q(Z) = Q(g(b + m + s w Z))

g gives the last year's scores a normal distribution. The bias b and the spread s are those of recent
days, and fade to 0 and 1 as the readings age. m and w, at each lead, come from a regression on the latest
reading, fitted on past runs with a reading of the same age.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from windloom.core.arrays import Floats, Integers
from windloom.core.calibration.learned.power.case import Farm
from windloom.core.calibration.learned.power.curves import level_interval, values_at
from windloom.core.data.ensemble import lead_seconds
from windloom.core.quantiles import CURVE_SCORES
from windloom.core.training.meter import reading_seconds
from windloom.times import DAY, HOUR

# Chosen on July to December 2012 at the GEFCom2014 farms. A prior is in days of readings.
_SHAPE_PRIOR = 30.0
_BIAS_HALF_LIFE, _BIAS_PRIOR = 7 * DAY, 10.0
_SPREAD_HALF_LIFE, _SPREAD_PRIOR = 20 * DAY, 20.0
_PERSISTENCE_PRIOR = 20.0  # runs
_HOURLY_PERSISTENCE = 0.78  # assumed until there are past runs to learn it from
_LONGEST_PERSISTENCE = 24 * HOUR  # from a reading to a period that it still informs

_SHAPE_SCORES = np.linspace(-2.4, 2.4, 7)
_FAR = 20.0


class Corrected(NamedTuple):
    """For the past runs and, last, today's."""

    centre: Floats  # (run, lead): b + m
    width: Floats  # (run, lead): s w
    shape: Floats  # (2, knot): g
    scores: Floats  # (run, lead) of the readings under the corrected curves; the middle one at an atom
    bias: float
    spread: float

    def apply(self, curves: Floats, runs: Integers) -> Floats:
        """The corrected curves of these runs, from (run, lead, score) of all."""
        scores = self.centre[runs, :, None] + self.width[runs, :, None] * CURVE_SCORES
        return values_at(curves[runs], np.interp(scores, *self.shape))


def correct(farm: Farm, starts: Integers, lead_hours: Floats, curves: Floats, share: Floats) -> Corrected:
    """starts (run,), curves (run, lead, score) and share (run, lead) are of past runs and, last, today's."""
    valid_times = starts[:, None] + lead_seconds(lead_hours)
    lower, upper = level_interval(curves, share)
    known = ~np.isnan(lower)
    # Within an atom any level is as likely as another. Multiples of the golden ratio spread evenly over it.
    spread_out = _score(lower + (valid_times // 60 * 0.6180339887 % 1) * (upper - lower))[known]
    per_day = known.sum() / max(len(np.unique(starts[known.any(axis=1)] // DAY)), 1)
    shape = _shape(spread_out, known.sum() / max(per_day, 1))
    errors, ages = np.interp(spread_out, *shape[::-1]), starts[-1] - valid_times[known]
    bias = _recent_mean(errors, ages, _BIAS_HALF_LIFE, _BIAS_PRIOR * per_day)
    excess = np.abs(errors) * np.sqrt(np.pi / 2) - 1
    spread = 1 + _recent_mean(excess, ages, _SPREAD_HALF_LIFE, _SPREAD_PRIOR * per_day)

    scores = np.interp(_score((lower + upper) / 2), *shape[::-1])
    latest, age = _latest_scores(farm, starts, valid_times, curves, scores, shape)
    latest[-1] -= bias
    centre, width = _persistence(latest, scores, age + lead_seconds(lead_hours))
    centre[-1] += bias
    width[-1] *= spread
    return Corrected(centre, width, shape, (scores - centre) / width, bias, spread)


def _score(levels: Floats) -> Floats:
    scores: Floats = ndtri(np.clip(levels, *ndtr(CURVE_SCORES[[0, -1]])))
    return scores


def _shape(scores: Floats, days: float) -> Floats:
    found = np.quantile(scores, ndtr(_SHAPE_SCORES)) if len(scores) else _SHAPE_SCORES
    shift = (found - _SHAPE_SCORES) * days / (days + _SHAPE_PRIOR)
    knots = np.array([-_FAR, *_SHAPE_SCORES, _FAR])
    return np.stack([knots, knots + np.pad(shift, 1, mode="edge")])


def _recent_mean(values: Floats, ages: Integers, half_life: int, prior: float) -> float:
    weights = 0.5 ** (ages / half_life)
    return float(weights @ values / (weights.sum() + prior + 1e-9))


def _latest_scores(
    farm: Farm, starts: Integers, valid_times: Integers, curves: Floats, scores: Floats, shape: Floats
) -> tuple[Floats, int]:
    """Two scores, (run, 2), of the reading that was as old at each start as today's latest; and that age.

    One is under the run's own first curve. The other is of the last period that an earlier run forecast.
    """
    latest = np.full((len(starts), 2), np.nan)
    times = farm.meter.times
    age = int(starts[-1] - times[-1]) if len(times) else _LONGEST_PERSISTENCE
    if age < _LONGEST_PERSISTENCE:
        reading = farm.share(starts - age, int(reading_seconds(times[-8:])[-1]))
        latest[:, 0] = np.interp(_score(np.mean(level_interval(curves[:, 0], reading), axis=0)), *shape[::-1])
        known = ~np.isnan(scores)
        # Of several runs that forecast a period, the newest comes last.
        order = np.argsort(valid_times[known], kind="stable")
        ends, values = np.append(-1, valid_times[known][order]), np.append(np.nan, scores[known][order])
        last = np.searchsorted(ends, starts - age, side="right") - 1
        latest[:, 1] = np.where(starts - age - ends[last] <= 3 * HOUR, values[last], np.nan)
    return latest, age


def _persistence(latest: Floats, scores: Floats, distances: Integers) -> tuple[Floats, Floats]:
    """m and w, (run, lead), from the `latest` scores that today has. distances (lead,) are in seconds."""
    centre, width = np.zeros(scores.shape), np.ones(scores.shape)
    x = latest[:, ~np.isnan(latest[-1])]
    runs, count = ~np.isnan(x).any(axis=1), x.shape[1]
    for lead in np.flatnonzero(distances < _LONGEST_PERSISTENCE) if count else ():
        rows = runs & ~np.isnan(scores[:, lead])
        past, z = x[rows], scores[rows, lead]
        assumed = 0.9 * _HOURLY_PERSISTENCE ** (distances[lead] / HOUR)
        prior = _PERSISTENCE_PRIOR * (0.8 + 0.2 * np.eye(count))
        slopes = np.linalg.solve(past.T @ past + prior, past.T @ z + _PERSISTENCE_PRIOR * assumed)
        # Far from the reading the true slope is next to nothing, and its estimate mostly noise.
        slopes *= min(2 - 2 * distances[lead] / _LONGEST_PERSISTENCE, 1)
        left = np.abs(z - past @ slopes).sum() + 0.8 * _PERSISTENCE_PRIOR * np.sqrt(1 - assumed**2)
        centre[runs, lead] = x[runs] @ slopes
        width[runs, lead] = min(left / (np.abs(z).sum() + 0.8 * _PERSISTENCE_PRIOR), 1)
    return centre, width
