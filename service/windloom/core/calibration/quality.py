"""A forecast's quality, and the reasons why it is less than calibrated."""

from collections.abc import Iterator

import numpy as np

from windloom.core.arrays import Mask
from windloom.core.calibration.fit import Fit
from windloom.core.data.ensemble import MEAN_U
from windloom.core.data.forecast import Quality, Reason
from windloom.core.training.case import Case

FULL_TRAINING_PAIRS = 20  # by then most of the gain over the raw ensemble is made
MIN_RECENT_PAIRS = 10  # with fewer in the window, a change of season or sensor goes unnoticed
_RAW = "These leads are served from the raw members."
_OUTSIDE_RANGE = (
    "The ensemble's wind is outside the training range, far stronger than any that the calibration has seen. "
    "These leads are extrapolated and less certain: check them against warnings and the cut-out speed."
)


def assess(case: Case, fit: Fit, beyond_training: Mask) -> tuple[Quality, tuple[Reason, ...]]:
    """`uncalibrated` if no lead is calibrated, `degraded` if there is any other reason."""
    extrapolated = ("outside_training_range", beyond_training & fit.calibrated, _OUTSIDE_RANGE)
    reasons = [
        Reason(code, message, tuple(case.lead_hours[leads].tolist()))
        for code, leads, message in (*_training_faults(case, fit), extrapolated, *_ensemble_faults(case))
        if leads.any()
    ]
    if len(case.empty_lead_hours):
        message = "No member has a value at these leads, so they are left out."
        reasons.append(Reason("missing_leads", message, tuple(case.empty_lead_hours.tolist())))
    if not fit.calibrated.any():
        return "uncalibrated", tuple(reasons)
    return "degraded" if reasons else "calibrated", tuple(reasons)


def _training_faults(case: Case, fit: Fit) -> Iterator[tuple[str, Mask, str]]:
    flagged = case.past.flagged
    note = f" Quality control left out {flagged} of the observations." if flagged else ""
    recent = case.paired[: case.window].sum(axis=0)
    raw = ~fit.calibrated & ~case.constant
    no_direction = (
        raw & (fit.name == "bivariate") & (np.isnan(case.today[:, MEAN_U]) | (recent > 2 * fit.counts))
    )
    yield (
        "constant_observations",
        ~fit.calibrated & case.constant,
        f"The observed speed never changed during training. {_RAW}",
    )
    yield (
        "no_direction",
        no_direction,
        f"Bivariate EMOS needs wind direction in the ensemble and the observations. {_RAW} "
        "The calibrations speed and auto need none.",
    )
    yield "no_training", raw & ~no_direction, f"Too few past runs have an observation. {_RAW}{note}"
    short = fit.calibrated & (fit.counts < FULL_TRAINING_PAIRS)
    yield "short_training", short, f"Calibrated on fewer than {FULL_TRAINING_PAIRS} past runs.{note}"
    yield (
        "old_training",
        fit.calibrated & ~short & (recent < min(MIN_RECENT_PAIRS, case.window // 2)),
        f"Calibrated on older runs: few of the last {case.window} days have an observation.{note}",
    )


def _ensemble_faults(case: Case) -> Iterator[tuple[str, Mask, str]]:
    yield (
        "missing_members",
        np.isnan(case.raw.sum(axis=1)),
        "Some members have no value at these leads. Their place among the others is interpolated in time.",
    )
    alike = np.fmax.reduce(case.raw, axis=1) == np.fmin.reduce(case.raw, axis=1)
    yield (
        "no_spread",
        np.full(len(case.raw), alike.all()),
        "The members do not differ, so they say nothing about today's uncertainty or its course in time.",
    )
