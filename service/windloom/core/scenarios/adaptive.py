"""Scenarios that follow the members as far as past errors allow, and are as rough as those errors.

Lead by lead, each scenario takes from its member only what is new: the part of the member's rank that
its earlier ranks do not explain. How much a scenario remembers of its own past is set by the errors.
Members that already have the right correlation thus come out nearly as they went in.
"""

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.quantiles import quantiles_at
from windloom.core.scenarios.dependence import learnt_correlation, member_scores, order_levels
from windloom.core.scenarios.reordering import reorder

MEMORY_LEADS = 4
MEMBERS_PER_MEMORY_LEAD = 4  # a small ensemble has no room to match many correlations at once
MAX_TRUST = 0.3
ROUGHNESS_TOLERANCE = 0.2  # in the logarithm of the members' roughness over the errors'


def adaptive(forecast: Forecast) -> Floats:
    """(lead, scenario), one scenario for each member."""
    calibrated, count = forecast.parameters["calibrated"], forecast.raw.shape[1]
    members = member_scores(forecast)
    learnt, own = learnt_correlation(forecast, members), members @ members.T
    target = learnt + _trust(learnt, own) * (own - learnt)
    memory = min(MEMORY_LEADS, max(count // MEMBERS_PER_MEMORY_LEAD, 1))
    scores, template = np.sort(members[0]), members.copy()
    for lead in range(1, len(members) if calibrated.any() else 0):
        recent = slice(max(lead - memory, 0), lead)
        past, wanted = template[recent], target[recent, lead]
        carried = _solve(past, wanted)
        explaining = np.vstack([past, members[lead - 1]])
        news = members[lead] - _solve(explaining, explaining @ members[lead]) @ explaining
        news *= np.sqrt(max(1 - float(carried @ wanted), 0.01)) / (np.linalg.norm(news) + 1e-9)
        template[lead] = reorder(scores, carried @ past + news)
    values = np.where(calibrated[:, None], quantiles_at(forecast, order_levels(count)).T, forecast.quantiles)
    return reorder(values, template)


def _trust(learnt: Floats, own: Floats) -> float:
    """The share of the members' own correlations in the target, earned by being as rough as the errors."""
    errors, members = ((1.01 - matrix.diagonal(1)).sum() + 1e-9 for matrix in (learnt, own))
    return float(MAX_TRUST * np.exp(-0.5 * (np.log(members / errors) / ROUGHNESS_TOLERANCE) ** 2))


def _solve(rows: Floats, correlations: Floats) -> Floats:
    """The weights of the mix of `rows` that has these correlations with them."""
    return np.linalg.solve(rows @ rows.T + 1e-3 * np.eye(len(rows)), correlations)
