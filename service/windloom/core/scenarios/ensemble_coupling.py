"""The paper's three methods: the raw members, ECC and d-ECC. Each template is (lead, scenario)."""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.matrices import matrix_power
from windloom.core.scenarios.reordering import filled_members, reorder


class DualEccSteps(NamedTuple):
    """The result of each of d-ECC's five steps, (lead, member)."""

    ecc: Floats
    corrections: Floats
    adjusted_corrections: Floats
    adjusted_ensemble: Floats
    scenarios: Floats


def raw_members(forecast: Forecast, count: int) -> Floats:
    """The members that have every lead. If none has, all of them with their gaps interpolated."""
    whole = ~np.isnan(forecast.raw).any(axis=0)
    return forecast.raw[:, whole] if whole.any() else filled_members(forecast.raw, forecast.lead_hours)


def ecc_template(forecast: Forecast, count: int) -> Floats:
    """Ensemble copula coupling: the raw members give the rank order. Schefzik et al. (2013)."""
    return filled_members(forecast.raw, forecast.lead_hours)


def dual_ecc_template(forecast: Forecast, count: int) -> Floats:
    """The members plus ECC's corrections, which are first given the autocorrelation of past errors."""
    members = filled_members(forecast.raw, forecast.lead_hours)
    return dual_ecc_steps(forecast.quantiles, members, forecast.error_correlation).adjusted_ensemble


def dual_ecc_steps(quantiles: Floats, members: Floats, error_correlation: Floats) -> DualEccSteps:
    """Dual ensemble copula coupling, in the five steps of Ben Bouallègue et al. (2016).

    Ascending `quantiles` q and raw `members` x are (lead, member); `error_correlation` R is (lead, lead).
    """
    # 1. ECC with the raw ensemble as the template: x̃ = q in the rank order of x.
    coupled = reorder(quantiles, members)
    # 2. The correction of each member: c = x̃ - x.
    corrections = coupled - members
    # 3. The transformation: c̆ = R^(1/2) c.
    adjusted_corrections = matrix_power(error_correlation, 0.5) @ corrections
    # 4. The adjusted ensemble: x̆ = x + c̆.
    adjusted_ensemble = members + adjusted_corrections
    # 5. ECC again, with x̆ as the template.
    scenarios = reorder(quantiles, adjusted_ensemble)
    return DualEccSteps(coupled, corrections, adjusted_corrections, adjusted_ensemble, scenarios)
