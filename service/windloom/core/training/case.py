"""One forecast's input, tidied into the form that calibrations and copulas work on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windloom.core.arrays import Floats, Mask
from windloom.core.data.ensemble import MEAN_SPEED, Ensemble
from windloom.core.method import Method
from windloom.core.training.alignment import AlignedRun
from windloom.core.training.matching import SPEED
from windloom.core.training.outliers import gross_errors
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
    compiled_fits: bool = False
    forest: dict[str, NDArray[Any]] | None = None  # the slow learner's arrays, where it has earned a share

    @classmethod
    def of(cls, training: TrainingSet, ensemble: Ensemble | AlignedRun, method: Method) -> "Case":
        known = np.isfinite(ensemble.speed)
        leads, days = known.any(axis=1), method.history_days
        if not leads.any():
            raise InputError("The ensemble has no wind speed at any lead.")
        kept = slice(None) if leads.all() else leads
        moments = np.ascontiguousarray(training.moments[:days, kept])
        observed = np.array(training.observed[:days, kept], order="C")
        if method.calibration != "bivariate":  # the paper's fit takes every pair
            observed[gross_errors(moments[..., MEAN_SPEED], observed[..., SPEED])] = np.nan
        past = replace(training, moments=moments, observed=observed, start_speed=training.start_speed[:days])
        raw = np.ascontiguousarray(ensemble.speed[kept][:, known.any(axis=0)], np.float32)
        hours = ensemble.lead_hours
        today = ensemble.moments[kept]
        return cls(hours[kept], raw, today, past, method.recent_days, hours[~leads], method.compiled_fits)

    @cached_property
    def errors(self) -> Floats:
        """Observed minus raw mean speed, float32 (day, lead), NaN in gaps."""
        return self.past.observed[..., SPEED] - self.past.moments[..., MEAN_SPEED]

    @cached_property
    def paired(self) -> Mask:
        """(day, lead): where there is both a forecast and an observation."""
        return ~np.isnan(self.errors)

    @cached_property
    def highest_trained_speed(self) -> float:
        """The highest raw mean speed of any training pair."""
        return float(self.past.moments[..., MEAN_SPEED].max(where=self.paired, initial=0))

    @cached_property
    def constant(self) -> Mask:
        """The leads at which five or more observations all agree: a dead sensor teaches nothing."""
        speed = self.past.observed[..., SPEED]
        highest = np.where(self.paired, speed, -np.inf).max(axis=0, initial=-np.inf)
        lowest = np.where(self.paired, speed, np.inf).min(axis=0, initial=np.inf)
        constant: Mask = (highest == lowest) & (self.paired.sum(axis=0) >= 5)
        return constant
