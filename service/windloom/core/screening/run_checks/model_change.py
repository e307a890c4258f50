"""Signs that another weather model has taken the place of one, under the same name."""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Integers
from windloom.core.data.ensemble import MEAN_SPEED
from windloom.core.screening.run_checks.overlap import shared_leads
from windloom.core.screening.run_checks.verdicts import Verdicts
from windloom.core.screening.sequences import lower_median
from windloom.core.screening.steps import find_steps
from windloom.times import DAY

_FEWEST_RUNS = 5
_MEMBER_RATIO = 1.2
_SPREAD_RATIO, _SPREAD_STEP = 1.5, 8.0  # the least change in spread, and its t statistic
_SEAM_HINT, _SEAM_SUPPORT, _SPREAD_SCORE = 3.0, 2.5, 2.8  # standard scores
# A run jumps if its median difference from the one before is this many times the usual, and this large.
_JUMP_RATIO, _JUMP_SPEED, _JUMP_SHARE = 4.5, 2.0, 0.3


class ModelChange(NamedTuple):
    start: int  # of the new model's first run
    sign: str  # what shows it, as a clause
    retrain: bool  # whether the earlier runs would mislead the calibration
    harmless: bool = False  # only more members, as after a history that was fetched with few


def ensemble_change(verdicts: Verdicts) -> ModelChange | None:
    """The latest lasting change in the size of the ensemble or in its spread."""
    spread, size = _spread_change(verdicts), _size_change(verdicts)
    return size if spread is None or (size and size.start > spread.start + _FEWEST_RUNS * DAY) else spread


def seam_hints(verdicts: Verdicts) -> Integers:
    """The starts of the runs that were far stronger or weaker than the run before, for the same hours."""
    return verdicts.history.init_times[np.abs(verdicts.seam_score) > _SEAM_HINT]


def explaining_change(
    verdicts: Verdicts, change: ModelChange | None, onset: int, factor: float
) -> int | None:
    """The start of a run at which the model, and not the sensor, moved the readings by `factor`."""
    times, shift = verdicts.history.init_times, -np.log(max(factor, 1e-6))
    near = np.flatnonzero(np.abs(times - onset) < 1.5 * DAY)
    if not len(near) or abs(shift) > 1:
        return None
    after = verdicts.log_ratio_to_other[near[0] : near[0] + 21]
    before = verdicts.log_ratio_to_other[max(near[0] - 45, 0) : near[0]]
    if np.isfinite(before).sum() >= _FEWEST_RUNS and np.isfinite(after).any():
        moved = (lower_median(after) - lower_median(before)) / shift > 0.5
        return int(times[np.abs(times - onset).argmin()]) if moved else None
    if change is not None and abs(change.start - onset) < 3 * DAY:
        return change.start
    speed = lower_median(verdicts.history.moments[near, :, MEAN_SPEED])
    # No model is off by a unit's factor unless its runs show nearly all of it.
    shown = 0.4 if abs(shift) < 0.5 else 0.8
    large_enough = verdicts.change[near] * np.sign(shift) > shown * abs(np.expm1(-shift)) * speed
    support = np.fmax(verdicts.seam_score[near] * np.sign(shift), 0) * large_enough
    return int(times[near[support.argmax()]]) if support.max() > _SEAM_SUPPORT else None


def newest_jump(verdicts: Verdicts) -> float | None:
    """By how many m/s the newest run differs from the one before, if that is far beyond the usual."""
    history, differences = verdicts.history, verdicts.difference
    if not differences[-1] > _JUMP_SPEED / 2 or np.isfinite(differences).sum() < 2 * _FEWEST_RUNS:
        return None
    new, old, _ = shared_leads(
        history.lead_hours.tobytes(), int(history.init_times[-1] - history.init_times[-2])
    )
    today, before = history.moments[-1, new, MEAN_SPEED], history.moments[-2, old, MEAN_SPEED]
    jump = float(lower_median(np.abs(today - before)))
    usual = float(lower_median(differences[-61:-1]))
    return (
        jump
        if jump > max(_JUMP_RATIO * usual, _JUMP_SPEED, _JUMP_SHARE * float(lower_median(before)))
        else None
    )


def _size_change(verdicts: Verdicts) -> ModelChange | None:
    counts = verdicts.history.member_counts
    if len(counts) <= _FEWEST_RUNS or (counts == counts[-1]).all():
        return None
    # Fewer members in a run or two are an incomplete delivery.
    now = counts[-1] if counts[-1] == counts.max() else np.sort(counts[-5:])[2]
    first = int(np.argmax(counts == now))
    before = int(np.median(counts[:first])) if first >= _FEWEST_RUNS else now
    if max(now, before) < _MEMBER_RATIO * min(now, before):
        return None
    smooth = not abs(verdicts.seam_score[first]) > _SEAM_HINT
    sign = f"the number of members went from {before} to {now}"
    return ModelChange(
        int(verdicts.history.init_times[first]), sign, retrain=False, harmless=bool(now > before and smooth)
    )


def _spread_change(verdicts: Verdicts) -> ModelChange | None:
    if not (np.abs(verdicts.spread_score) > _SPREAD_SCORE).any():
        return None
    known = (verdicts.believed & ~verdicts.superseded & np.isfinite(verdicts.log_spread)).nonzero()[0]
    spread, change = verdicts.log_spread[known], None
    while True:
        steps = find_steps(
            spread,
            np.ones(len(spread)),
            threshold=_SPREAD_STEP,
            smallest=float(np.log(_SPREAD_RATIO)),
            least_noise=0.1,
            fewest_days=2,
        )
        if (step := next(steps, None)) is None:
            break
        known, spread = known[step.start :], spread[step.start :]
        # An unsettled spell passes, and a new model stays.
        away = np.abs(spread - step.before) > np.abs(spread - step.after)
        if away[-3:].any() and away.mean() > 0.7:
            sign = f"the members' spread became {np.exp(step.after - step.before):.2g} times what it was"
            change = ModelChange(int(verdicts.history.init_times[known[0]]), sign, retrain=True)
    return change
