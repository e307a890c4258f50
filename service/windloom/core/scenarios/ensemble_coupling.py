"""The paper's three sets of scenarios: the raw members, ECC and d-ECC. Each is (lead, scenario)."""

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.scenarios.reordering import dual_reorder, filled_members, reorder
from windloom.core.training.error_correlation import symmetric_root


def raw_members(forecast: Forecast) -> Floats:
    """The members that have every lead. If none has, all of them with their gaps interpolated."""
    whole = ~np.isnan(forecast.raw).any(axis=0)
    return forecast.raw[:, whole] if whole.any() else filled_members(forecast.raw, forecast.lead_hours)


def ecc(forecast: Forecast) -> Floats:
    """The calibrated quantiles in the rank order of the raw members."""
    return reorder(forecast.quantiles, filled_members(forecast.raw, forecast.lead_hours))


def dual_ecc(forecast: Forecast) -> Floats:
    """ECC whose corrections are first given the autocorrelation of past errors."""
    root = symmetric_root(forecast.error_correlation)
    members = filled_members(forecast.raw, forecast.lead_hours)
    return dual_reorder(forecast.quantiles, members, lambda corrections: root @ corrections)
