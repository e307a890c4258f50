"""Tells a spell of wind from one sector, in which the model has another bias, from a step at the mast."""

import numpy as np

from windloom.core.data.ensemble import MEAN_U, MEAN_V
from windloom.core.data.history import RunHistory
from windloom.core.screening.observation_checks.comparison import Comparison
from windloom.core.screening.observation_checks.fault import Fault
from windloom.core.screening.run_checks.overlap import forecast_speed
from windloom.times import DAY

_DAYS_BEFORE = 60
_FEWEST_HOURS = 10 * 24
_EXPLAINED_SHARE = 0.5


def is_sector_bias(shift: Fault, readings: Comparison, history: RunHistory) -> bool:
    """Whether the readings before a shift foretell half of it, once regressed on u, v, |u| and |v| too."""
    if not 2 / 3 < shift.factor < 3 / 2:
        return False
    u, v = (forecast_speed(history, readings.times, moment) for moment in (MEAN_U, MEAN_V))
    predictors = np.column_stack([np.ones(len(u)), readings.wind, u, v, np.abs(u), np.abs(v)])
    known = (readings.weights > 0) & ~np.isnan(u + v)
    age = shift.first - readings.times
    before = known & (age > 0) & (age < _DAYS_BEFORE * DAY)
    during = known & (age <= 0) & (readings.times <= shift.last)
    if readings.weights @ before < _FEWEST_HOURS or not during.any():
        return False
    coefficients = np.linalg.lstsq(predictors[before], readings.values[before])[0]
    left = readings.values[during].sum() / max((predictors[during] @ coefficients).sum(), 1e-9)
    return bool((left - 1) / (shift.factor - 1) < 1 - _EXPLAINED_SHARE)
