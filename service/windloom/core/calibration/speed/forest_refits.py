"""What the speed forest is trained on, and its reuse from day to day."""

from collections.abc import MutableMapping
from dataclasses import dataclass

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.calibration.learned.arrays import Arrays, part, prefixed
from windloom.core.calibration.learned.refit_calendar import training_cutoff, training_start
from windloom.core.calibration.speed.forest import fit_speed_forest
from windloom.core.data.ensemble import MEAN_SPEED, lead_seconds
from windloom.core.data.learner import Learner
from windloom.core.fingerprint import fingerprint
from windloom.core.training.matching import SPEED
from windloom.core.training.training_set import TrainingSet
from windloom.times import DAY

# With less, a forest gains nothing on the earlier half of KMLB.
MIN_DAYS, MIN_PAIRS = 90, 1000
_VERSION = 1  # raise it when the same training set starts to give another forest


@dataclass(frozen=True)
class ForestPeriod:
    """The past that a forest is trained on, in seconds before the forecast's start."""

    newest: int
    oldest: int
    start_of_day: int = 0  # seconds; runs at each time of day have a forest of their own

    @classmethod
    def on_calendar(cls, station: str, init_time: int, days: int, limit: int) -> "ForestPeriod":
        """The same stretch of time until the next refit, for `days` of history out of at most `limit`."""
        cutoff = training_cutoff(station, init_time, init_time - days * DAY, init_time)
        return cls(init_time - cutoff, init_time - training_start(cutoff, init_time, limit), init_time % DAY)


def current_forest(
    training: TrainingSet,
    lead_hours: Floats,
    period: ForestPeriod,
    learner: Learner | None,
    fitted: MutableMapping[str, Arrays],
) -> tuple[Arrays, Learner | None]:
    """The forest for this period, which may be empty, and the learner to hand back next time.

    It is taken from `learner`, or from those `fitted` in this batch, if their training was the same.
    """
    settled = _settled(training, lead_hours, period)
    if settled is None:
        return {}, learner
    digest, slot = fingerprint(_VERSION, settled, lead_hours), f"start{period.start_of_day}"
    arrays = learner.arrays if learner else {}
    forest = part(slot, arrays)
    if forest.pop("fingerprint", np.empty(0)).tobytes() == digest.encode():
        return forest, learner
    if digest not in fitted:
        fitted[digest] = fit_speed_forest(settled, lead_hours)
    arrays = {name: values for name, values in arrays.items() if not name.startswith(f"{slot}_")}
    arrays |= prefixed(slot, {**fitted[digest], "fingerprint": np.frombuffer(digest.encode(), np.uint8)})
    digests = [arrays[name] for name in sorted(arrays) if name.endswith("_fingerprint")]
    return fitted[digest], Learner(fingerprint(digests), arrays)


def _settled(training: TrainingSet, lead_hours: Floats, period: ForestPeriod) -> TrainingSet | None:
    """The pairs within the period, with nothing that changes from day to day; None if they are too few."""
    ages = DAY * np.arange(1, len(training.moments) + 1)[:, None]
    within = (ages <= period.oldest) & (ages - lead_seconds(lead_hours) >= period.newest)
    paired = within & ~np.isnan(training.observed[..., SPEED] + training.moments[..., MEAN_SPEED])
    days = np.flatnonzero(paired.any(axis=1))
    if len(days) < MIN_DAYS or np.count_nonzero(paired) < MIN_PAIRS:
        return None
    rows = slice(days[0], days[-1] + 1)
    observed = np.where(paired[rows, :, None], training.observed[rows], np.nan)
    return TrainingSet(training.moments[rows], observed, np.full(len(observed), np.nan, np.float32), np.nan)
