"""One forecast's input, tidied into the form that calibrations and copulas work on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windloom.core.arrays import Floats, Mask
from windloom.core.data.ensemble import MEAN_SPEED, Ensemble
from windloom.core.method import Method
from windloom.core.training.matching import SPEED
from windloom.core.training.training_set import TrainingSet
from windloom.errors import InputError


@dataclass(frozen=True, eq=False)
class Case:
    """Today's run without its empty leads and members, and its past. Row d is d + 1 days ago."""

    lead_hours: Floats
    raw: Floats  # float32 (lead, member)
    today: Floats  # (lead, 6), as `Ensemble.moments`
    past: TrainingSet
    window: int  # days in the moving window; `past` may have fewer rows, or more
    empty_lead_hours: Floats

    @classmethod
    def of(cls, training: TrainingSet, ensemble: Ensemble, method: Method) -> "Case":
        known = np.isfinite(ensemble.speed)
        leads, days = known.any(axis=1), method.history_days
        if not leads.any():
            raise InputError("The ensemble has no wind speed at any lead.")
        kept = slice(None) if leads.all() else leads
        past = TrainingSet(
            np.ascontiguousarray(training.moments[:days, kept]),
            np.ascontiguousarray(training.observed[:days, kept]),
            training.start_speed[:days],
            training.latest_speed,
            training.flagged,
        )
        raw = np.ascontiguousarray(ensemble.speed[kept][:, known.any(axis=0)], np.float32)
        hours = ensemble.lead_hours
        return cls(hours[kept], raw, ensemble.moments[kept], past, method.recent_days, hours[~leads])

    @cached_property
    def errors(self) -> Floats:
        """Observed minus raw mean speed, float32 (day, lead), NaN in gaps."""
        return self.past.observed[..., SPEED] - self.past.moments[..., MEAN_SPEED]

    @cached_property
    def constant(self) -> Mask:
        """The leads at which five or more observations all agree: a dead sensor teaches nothing."""
        paired = ~np.isnan(self.errors)
        speed = self.past.observed[..., SPEED]
        highest = np.where(paired, speed, -np.inf).max(axis=0, initial=-np.inf)
        lowest = np.where(paired, speed, np.inf).min(axis=0, initial=np.inf)
        constant: Mask = (highest == lowest) & (paired.sum(axis=0) >= 5)
        return constant
