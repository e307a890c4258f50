"""What a mast says about the unit of runs: the ratio of a run's first lead to the reading at its start.

That ratio is one more feature beside those of `unit_filter`. It can clear runs, or raise a doubt about the
newest. It never makes one disbelieved, because the mast may be the one at fault.
"""

from dataclasses import replace

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.ensemble import MEAN_SPEED
from windloom.core.data.history import RunHistory
from windloom.core.data.measurements import Observations
from windloom.core.screening.run_checks.overlap import LONGEST_GAP
from windloom.core.screening.run_checks.unit_filter import LOG_FACTORS, log_likelihood
from windloom.core.screening.run_checks.verdicts import Verdicts, judge_runs
from windloom.core.screening.sequences import lower_median
from windloom.core.screening.series import flag_observations
from windloom.times import HOUR

# Log likelihood ratios from which the mast is asked, and a run is doubted. The second lies where under 1%
# of clean runs pass it, at KMLB and in the simulations.
_WORTH_ASKING, _DOUBT = -1.0, 4.5
_TOO_SMALL_COST = 2.5  # a unit that is too small is rarer, and calms are common
_OLDEST_READING = 3 * HOUR
_LIGHTEST = 1.0  # m/s; below it a ratio says nothing
_FEWEST_RUNS, _REFERENCE_RUNS = 8, 60
_LEAST_SCALE = 0.1


def suspected_factor(verdicts: Verdicts, times: Integers, speed: Floats) -> float | None:
    """By which the newest run may be too large. `speed` is the mast's at `times`, NaN unless trusted."""
    if verdicts.unit_evidence is None or len(verdicts.history) <= _FEWEST_RUNS:
        return None
    evidence = verdicts.unit_evidence - _TOO_SMALL_COST * (LOG_FACTORS < 0)
    if evidence[1:].max() < _WORTH_ASKING:
        return None
    evidence += _mast_evidence(verdicts, times[speed == speed], speed[speed == speed])
    return float(np.exp(LOG_FACTORS[evidence.argmax()])) if evidence.max() > _DOUBT else None


def vouched_for(verdicts: Verdicts, mast: Observations) -> Verdicts:
    """A windy spell after calm weeks can pass for a unit. The mast tells them apart."""
    if (verdicts.factor == 1).all():
        return verdicts
    sound = (flag_observations(mast) == 0) & (mast.speed == mast.speed)
    ratios = _ratios(verdicts.history, mast.times[sound], mast.speed[sound])
    if np.isnan(ratios).all():
        return verdicts
    again = judge_runs(verdicts.history, mast_ratio=ratios)
    if (verdicts.believed & ~again.believed).any() or again.believed.sum() == verdicts.believed.sum():
        return verdicts
    return replace(
        again, log_ratio_to_other=verdicts.log_ratio_to_other, unit_evidence=verdicts.unit_evidence
    )


def _ratios(runs: RunHistory, times: Integers, speed: Floats) -> Floats:
    """(run,), NaN where the mast cannot tell."""
    if not len(times) or runs.lead_hours[0] * HOUR > LONGEST_GAP:
        return np.full(len(runs), np.nan)
    first = runs.moments[:, 0, MEAN_SPEED].astype(np.float64)
    latest = times.searchsorted(runs.init_times, side="right") - 1
    usable = (latest >= 0) & (runs.init_times - times[latest] <= _OLDEST_READING)
    usable &= np.minimum(first, speed[latest]) >= _LIGHTEST
    return first / np.where(usable, speed[latest], np.nan)


def _mast_evidence(verdicts: Verdicts, times: Integers, speed: Floats) -> Floats | float:
    """Log likelihood ratios, (factor,), or 0 where the mast cannot tell."""
    ratios = np.log(_ratios(verdicts.usable, times, speed)[-_REFERENCE_RUNS:])
    if np.isnan(ratios[-1]) or np.isfinite(ratios).sum() <= _FEWEST_RUNS:
        return 0.0
    anomalies = ratios - lower_median(ratios[:-1])
    scale = np.maximum(1.25 * np.nanmean(np.abs(anomalies[:-1])), _LEAST_SCALE)
    likelihood = log_likelihood(anomalies[-1] - LOG_FACTORS, scale)
    evidence: Floats = likelihood - likelihood[0]
    return evidence
