"""The scenario methods. A new one is a file, a line here, and its name in `SCENARIO_METHODS`."""

from collections.abc import Callable

from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.scenarios.adaptive import adaptive
from windloom.core.scenarios.ensemble_coupling import dual_ecc, ecc, raw_members
from windloom.core.scenarios.gaussian import gaussian
from windloom.core.scenarios.learning import learn_dependence
from windloom.core.scenarios.schaake import schaake

# Each gives (lead, scenario).
COPULAS: dict[str, Callable[[Forecast], Floats]] = {
    "raw": raw_members,
    "ecc": ecc,
    "d-ecc": dual_ecc,
    "schaake": schaake,
    "gaussian": gaussian,
    "adaptive": adaptive,
}

LEARNERS = (
    lambda case, fit: learn_dependence(
        case.lead_hours, fit.residuals, case.past.observed[..., 2], case.raw.shape[1]
    ),
)
