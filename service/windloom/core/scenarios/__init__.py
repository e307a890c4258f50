"""The scenario methods. A new one is a file, a line here, and its name in `SCENARIO_METHODS`."""

from collections.abc import Callable

from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.scenarios.adaptive import adaptive
from windloom.core.scenarios.dependence import learn_residual_correlation
from windloom.core.scenarios.ensemble_coupling import dual_ecc, ecc, raw_members
from windloom.core.scenarios.gaussian import gaussian
from windloom.core.scenarios.schaake import learn_observed_ranks, schaake

# Each gives (lead, scenario).
COPULAS: dict[str, Callable[[Forecast], Floats]] = {
    "raw": raw_members,
    "ecc": ecc,
    "d-ecc": dual_ecc,
    "schaake": schaake,
    "gaussian": gaussian,
    "adaptive": adaptive,
}

# What the methods need from the training set. It is stored in the forecast's `parameters`.
LEARNERS = (learn_observed_ranks, learn_residual_correlation)
