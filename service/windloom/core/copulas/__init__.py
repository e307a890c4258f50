"""The scenario methods. A new one is a file, a line here, and its name in `SCENARIO_METHODS`."""

from collections.abc import Callable

from windloom.core.arrays import Floats
from windloom.core.copulas.ensemble_coupling import dual_ecc, ecc, raw_members
from windloom.core.forecast import Forecast

# Each gives (lead, scenario).
COPULAS: dict[str, Callable[[Forecast], Floats]] = {
    "raw": raw_members,
    "ecc": ecc,
    "d-ecc": dual_ecc,
}
