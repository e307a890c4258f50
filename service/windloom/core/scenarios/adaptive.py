"""Scenarios that follow the members as far as past errors allow, and are as rough as those errors.

Lead by lead, each scenario takes from its member only the innovation: the part of the member's rank
that its earlier ranks do not explain. The autoregression on its own past is set by the errors.
Members that already have the right correlation thus come out nearly as they went in.
"""

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.quantiles import quantiles_at
from windloom.core.scenarios.dependence import learnt_correlation, member_scores, order_levels
from windloom.core.scenarios.reordering import reorder

# These were chosen on the earlier half of KMLB, and on simulations.
_MAX_ORDER = 4  # of the autoregression
_MEMBERS_PER_ORDER = 4  # a small ensemble has no room to match many correlations at once
_MAX_MEMBER_WEIGHT = 0.3  # of the members' own correlation in the target
_ROUGHNESS_TOLERANCE = 0.2  # in the logarithm of the members' roughness over the errors'


def adaptive_template(forecast: Forecast, count: int) -> Floats:
    """x_t = aᵀ x_past + √(1 - aᵀ r) e_t, in normal scores, (lead, member).

    r is the target correlation of lead t with the leads before it, a = (x_past x_pastᵀ)⁻¹ r, and e_t the
    members' innovation at unit length. The target is R + w (R_members - R), with w from `_member_weight`.
    """
    calibrated = forecast.parameters["calibrated"]
    members = member_scores(forecast)
    learnt, own = learnt_correlation(forecast), members @ members.T
    target = learnt + _member_weight(learnt, own) * (own - learnt)
    order = min(_MAX_ORDER, max(count // _MEMBERS_PER_ORDER, 1))
    scores, template = np.sort(members[0]), members.copy()
    for lead in range(1, len(members) if calibrated.any() else 0):
        recent = slice(max(lead - order, 0), lead)
        past, wanted = template[recent], target[recent, lead]
        coefficients = _solve(past, wanted)
        explaining = np.vstack([past, members[lead - 1]])
        innovation = members[lead] - _solve(explaining, explaining @ members[lead]) @ explaining
        innovation *= np.sqrt(max(1 - float(coefficients @ wanted), 0.01)) / (
            np.linalg.norm(innovation) + 1e-9
        )
        template[lead] = reorder(scores, coefficients @ past + innovation)
    return template


def adaptive_quantiles(forecast: Forecast, count: int) -> Floats:
    """(lead, member) at Blom's levels. A lead that is not calibrated keeps its members."""
    calibrated = forecast.parameters["calibrated"][:, None]
    return np.where(calibrated, quantiles_at(forecast, order_levels(count)).T, forecast.quantiles)


def _member_weight(learnt: Floats, own: Floats) -> float:
    """w = 0.3 exp(-(ln(members' roughness / errors') / 0.2)² / 2), with roughness Σ (1.01 - R_t,t+1)."""
    errors, members = ((1.01 - matrix.diagonal(1)).sum() + 1e-9 for matrix in (learnt, own))
    return float(_MAX_MEMBER_WEIGHT * np.exp(-0.5 * (np.log(members / errors) / _ROUGHNESS_TOLERANCE) ** 2))


def _solve(rows: Floats, correlations: Floats) -> Floats:
    """The weights of the mix of `rows` that has these correlations with them."""
    return np.linalg.solve(rows @ rows.T + 1e-3 * np.eye(len(rows)), correlations)
