"""Judges each run of a history by the runs before it, and by another model's where there is one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.data.ensemble import MEAN_SPEED, VARIANCE_SPEED, lead_seconds
from windloom.core.data.history import RunHistory
from windloom.core.screening.run_checks.overlap import seams
from windloom.core.screening.run_checks.repeats import repeated_runs
from windloom.core.screening.run_checks.unit_filter import LEVEL, OTHER_MODEL, SEAM, SPREAD, follow_units
from windloom.core.screening.sequences import lower_median, row_means, running_totals
from windloom.times import DAY

_FIRST_DAY_HOURS = 24  # later leads vary too much in spread, and differ too much between models
_SCALE_RUNS = 30
_LEAST_CHANGE = 0.2  # m/s
_LIGHTEST = 0.05  # m/s; keeps the logarithm of a calm finite


@dataclass(frozen=True, eq=False)
class Verdicts:
    """Arrays are (run,)."""

    history: RunHistory
    believed: Mask
    copy_of: Integers  # index of the run that it repeats, or -1
    constant: Mask
    factor: Floats  # by which its unit makes it too large
    superseded: Mask  # from before a lasting change of unit
    log_ratio_to_other: Floats  # to another model, for the same hours
    log_spread: Floats
    spread_score: Floats  # the same, standardised
    change: Floats  # mean difference from the run before, in m/s; NaN unless both are believed
    difference: Floats  # likewise, absolute
    unit_evidence: Floats | None = None  # (factor,): see `Units.newest_evidence`

    @cached_property
    def seam_score(self) -> Floats:
        """`change` in standard deviations, as the mean absolute change of the runs before gives them."""
        totals = running_totals(np.array([np.fmax(np.abs(self.change), 0), self.change == self.change]))[
            :, :-1
        ]
        totals[:, _SCALE_RUNS:] = totals[:, _SCALE_RUNS:] - totals[:, :-_SCALE_RUNS]
        usual = (totals[0] + 2) / (totals[1] + 1)  # as if the first had been 2 m/s
        score: Floats = self.change / np.maximum(1.25 * usual, _LEAST_CHANGE)
        return score

    @cached_property
    def usable(self) -> RunHistory:
        """The runs that may be trained on."""
        usable = self.believed & ~self.superseded
        return self.history if usable.all() else self.history.subset(usable)


def judge_runs(
    history: RunHistory, other_model: RunHistory | None = None, mast_ratio: Floats | None = None
) -> Verdicts:
    """`other_model` holds believed runs for the same station. `mast_ratio` (run,) can take its place."""
    count, leads, times = len(history), history.lead_hours, history.init_times
    if not history.moments.size:
        nothing, no = np.full(count, np.nan), np.zeros(count, bool)
        return Verdicts(history, ~no, np.full(count, -1), no, np.ones(count), no, *[nothing] * 5)
    speed = history.moments[..., MEAN_SPEED].astype(np.float64)
    meeting = seams(times, leads, speed)
    copy_of, constant = repeated_runs(times, speed, meeting)
    repeated = (copy_of >= 0) | constant
    if repeated.any():
        speed[repeated] = np.nan
        meeting = seams(times, leads, speed)

    early = int(np.searchsorted(leads, leads[0] + _FIRST_DAY_HOURS))
    level = np.maximum(row_means(speed), _LIGHTEST)
    variance = row_means(history.moments[:, :early, VARIANCE_SPEED])
    new, old = np.maximum(meeting.new, _LIGHTEST), np.maximum(meeting.old, _LIGHTEST)
    features = np.full((4, count), np.nan)
    features[LEVEL], features[SEAM] = level, new / old
    features[SPREAD] = np.where((variance > 1e-8) & ~repeated, np.sqrt(variance), np.nan)
    if other_model is not None:
        features[OTHER_MODEL] = _ratio_to(other_model, history, speed[:, :early])
    elif mast_ratio is not None:
        features[OTHER_MODEL] = mast_ratio
    features = np.log(features)
    # Ratios of light winds are noisy.
    seam_noise = np.fmax(lower_median(level[:15]) / np.minimum(new, old), 1) ** 0.6
    units = follow_units(features, seam_noise, times / DAY)

    believed = ~repeated & (units.factor == 1)
    compared = ~np.isnan(units.scores[SEAM])
    return Verdicts(
        history,
        believed,
        copy_of,
        constant,
        units.factor,
        units.superseded,
        features[OTHER_MODEL],
        features[SPREAD],
        units.scores[SPREAD],
        np.where(compared, meeting.change, np.nan),
        np.where(compared, meeting.difference, np.nan),
        units.newest_evidence,
    )


def _ratio_to(other: RunHistory, history: RunHistory, speed: Floats) -> Floats:
    """Each run's mean speed over that of the other model's newest run at its start, for the same hours."""
    newest = np.searchsorted(other.init_times, history.init_times, side="right") - 1
    leads = lead_seconds(history.lead_hours[: speed.shape[1]])
    theirs = np.full(speed.shape, np.nan)
    lags = (
        np.where(newest >= 0, history.init_times - other.init_times[newest], 2 * DAY)
        if len(other)
        else newest
    )
    for lag in set(lags[(lags >= 0) & (lags <= DAY)].tolist()):
        rows = np.flatnonzero(lags == lag)
        known = lead_seconds(other.lead_hours) - lag
        covered = np.flatnonzero((leads >= known[0]) & (leads <= known[-1]))
        nearest = np.abs(leads[covered, None] - known).argmin(axis=1)
        theirs[rows[:, None], covered] = other.moments[newest[rows, None], nearest, MEAN_SPEED]
    ours, theirs = row_means(np.array([speed + 0 * theirs, theirs + 0 * speed]))
    ratio: Floats = np.maximum(ours, _LIGHTEST) / np.maximum(theirs, _LIGHTEST)
    return ratio
