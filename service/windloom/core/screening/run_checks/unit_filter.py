"""Follows the unit of a model's runs from one run to the next.

A unit multiplies a run by a factor f, and so adds log f to each of four features: the log of its mean
speed, of its spread, of its ratio to the run before where they meet, and of its ratio to another model.
Each has a Student t likelihood, centred and scaled on the runs before. The unit is the hidden state of
a Markov chain, and the Viterbi recursion gives its likeliest value (Rabiner 1989).

A storm raises the mean speed alone, and the heavy tails keep one feature from outvoting the others.
"""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.screening.sequences import lower_median, running_totals
from windloom.core.screening.units import SPEED_FACTORS

LEVEL, SPREAD, SEAM, OTHER_MODEL = range(4)
_OWN = [LEVEL, SPREAD, OTHER_MODEL]  # the features that do not depend on the run before

# After this many days in a new unit the change counts as lasting, and later runs are believed again.
LASTING_DAYS = 14

LOG_FACTORS = np.array([0.0, *(sign * np.log(f) for f in SPEED_FACTORS.values() for sign in (1, -1))])
_REFERENCE_RUNS = 60
_FIRST_RUNS = 15  # have too few before them, and are compared with their own median
_PRIOR_RUNS = 3
_PRIOR_SCALE = np.array([0.4, 0.4, 0.2, 0.25])[:, None]
_LEAST_SCALE = np.array([0.25, 0.1, 0.07, 0.08])[:, None]
_WEIGHTS = np.array([0.5, 0.5, 1.0, 1.0])  # mean speed and spread rise together, so they share one vote
_DEGREES_OF_FREEDOM = 10
# Log odds against entering a wrong unit, and against leaving one. The first sets the false alarms.
_ENTRY_COST, _EXIT_COST = 5.0, 1.0
_STAY_COST = 0.4
_CHANGE_OF_MIND = 8.0  # log odds against a model's simply taking back the run before
_SURE = 2.0  # log odds by which the right unit must lead for a doubt to end
_WORTH_FOLLOWING, _JUMP_SCORE = 3.0, 4.0  # a log likelihood ratio, and a seam's standard score
_SAME_UNIT = 0.2  # log factors this close are not told apart
_COSTS = np.where(LOG_FACTORS == 0, _EXIT_COST, _ENTRY_COST) * (1 - np.eye(len(LOG_FACTORS)))
_COSTS[:, LOG_FACTORS < 0] *= 1.2  # a unit that is too small is rarer, and calms are common


class Units(NamedTuple):
    """Arrays are (run,), but for the last two."""

    factor: Floats  # by which a run that is not believed is too large; 1 for the others
    superseded: Mask  # believed on its day, but in another unit than the one that now counts
    scores: Floats  # (feature, run), standardised; NaN where unknown
    newest_evidence: Floats  # (factor,): the newest run's log likelihood ratios of `LOG_FACTORS` to none


def follow_units(features: Floats, seam_noise: Floats, days: Floats) -> Units:
    """`features` is (feature, run), NaN where unknown. `seam_noise` (run,) widens the seam's scale."""
    features, count = features.copy(), features.shape[1]
    wrong, accepted = np.zeros(count), np.zeros(count)
    anomaly, scale, centre = _anomalies(features, seam_noise)
    done, doubts = 0, _doubts(anomaly, scale)
    while len(doubts := doubts[doubts >= done]):
        start = _earliest(int(doubts[0]), anomaly[SEAM], done)
        departures = features[:, start:] - centre[:, start, None]
        path = _follow(departures, scale[:, start:], days[start:], int(doubts[0]) - start)
        done = start + len(path)
        if not path.any():
            continue
        returned = np.flatnonzero((path != 0) & (np.abs(path + accepted[start]) < _SAME_UNIT))
        if len(returned):  # to the unit from before a lasting change, which needs no trial
            end, shift = start + int(returned[0]), -accepted[start]
            done = end + 1
        else:
            lasted = days[done - 1] - days[start + np.argmax(path != 0)] >= LASTING_DAYS
            end, shift = done, path[-1] * lasted
        wrong[start:end] = path[: end - start]
        accepted[end:] += shift
        features[_OWN, end:] -= shift
        # Neither the wrong runs nor their seams are a reference for later ones.
        features[:, wrong != 0] = np.nan
        features[SEAM, 1:][(wrong[:-1] != 0) | (accepted[1:] != accepted[:-1])] = np.nan
        anomaly, scale, centre = _anomalies(features, seam_noise)
        doubts = _doubts(anomaly, scale)
    newest = log_likelihood(anomaly[:, -1] - LOG_FACTORS[:, None], scale[:, -1]) @ _WEIGHTS
    superseded = np.abs(accepted - accepted[-1]) > _SAME_UNIT
    return Units(np.exp(wrong), superseded, anomaly / scale, newest - newest[0])


def _anomalies(features: Floats, seam_noise: Floats) -> tuple[Floats, Floats, Floats]:
    """Each feature's departure from its mean over the runs before, its scale there, and that mean."""
    known = features == features
    origin = lower_median(np.where(known.cumsum(axis=1) <= _FIRST_RUNS, features, np.nan))
    origin[SEAM] = 0
    departure = features - origin[:, None]
    departure[SEAM] /= seam_noise
    bounded = np.where(known, departure, 0)
    totals = running_totals(np.array([known, bounded, bounded * bounded]))[..., :-1]
    totals[..., _REFERENCE_RUNS:] = totals[..., _REFERENCE_RUNS:] - totals[..., :-_REFERENCE_RUNS]
    runs = totals[0] + _PRIOR_RUNS
    mean = totals[1] / runs
    scale = np.maximum(np.sqrt((totals[2] + _PRIOR_RUNS * _PRIOR_SCALE**2) / runs - mean**2), _LEAST_SCALE)
    scale[SEAM] *= seam_noise
    centre = mean + origin[:, None]
    return features - centre, scale, centre


def log_likelihood(anomaly: Floats, scale: Floats) -> Floats:
    """Student's t, up to a constant. An unknown feature says nothing."""
    squares = np.fmax((anomaly / scale) ** 2, 0)
    return -(_DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(squares / _DEGREES_OF_FREEDOM)


def _doubts(anomaly: Floats, scale: Floats) -> Integers:
    """The runs at which some wrong unit is likely enough to be followed, or that jump from the one before."""
    size = np.abs(anomaly)
    scores = size[SEAM] / scale[SEAM]
    rows = np.flatnonzero(np.where(scores >= 0, (size[SEAM] > 0.35) & (scores > 2), size[LEVEL] > 0.35))
    if not len(rows):
        return rows
    likelihood = _WEIGHTS @ log_likelihood(anomaly[:, rows] - LOG_FACTORS[:, None, None], scale[:, rows])
    doubted: Mask = (likelihood.max(axis=0) - likelihood[0] > _WORTH_FOLLOWING) | (scores[rows] > _JUMP_SCORE)
    return rows[doubted]


def _earliest(doubt: int, seam: Floats, done: int) -> int:
    """Where to follow from. A jump may be the end of a wrong unit that began where no seam showed it."""
    first = max(doubt - LASTING_DAYS, done)
    unseen = np.flatnonzero(np.isnan(seam[first:doubt]))
    return first + int(unseen[-1]) if len(unseen) else max(doubt - 1, done)


def _follow(anomaly: Floats, scale: Floats, days: Floats, doubt: int) -> Floats:
    """The log factor of each run from the first, until the unit is surely right or has lasted.

    A run is wrong if that was likeliest on its own day, or is so in hindsight.
    """
    score = np.where(LOG_FACTORS == 0, 0.0, -np.inf)
    jumps = LOG_FACTORS - LOG_FACTORS[:, None]
    likeliest: list[int] = []
    origins = []
    first_wrong = np.inf
    for at in range(anomaly.shape[1]):
        seam = np.maximum(log_likelihood(anomaly[SEAM, at] - jumps, scale[SEAM, at]), -_CHANGE_OF_MIND)
        moves = score[:, None] - _COSTS + seam
        # A run that is stronger than usual is not too small, whatever storm the run before had foreseen.
        moves[0, anomaly[LEVEL, at] * LOG_FACTORS < 0] -= _ENTRY_COST / 2
        fits = log_likelihood(anomaly[_OWN, at] - LOG_FACTORS[:, None], scale[_OWN, 0]) @ _WEIGHTS[_OWN]
        # A spell of weather lasts for days, so its later days are less evidence than its first.
        score = moves.max(axis=0) + fits - _STAY_COST * (at > 0) * (LOG_FACTORS != 0)
        origins.append(moves.argmax(axis=0))
        likeliest.append(int(score.argmax()))
        first_wrong = min(first_wrong, days[at]) if likeliest[-1] else np.inf
        sure = at >= doubt and score[0] - score[1:].max() > _SURE
        if sure or days[at] - first_wrong >= LASTING_DAYS:
            break
    state = likeliest[-1]
    for at in reversed(range(len(likeliest))):
        likeliest[at] = likeliest[at] or state
        state = int(origins[at][state])
    return LOG_FACTORS[likeliest]
