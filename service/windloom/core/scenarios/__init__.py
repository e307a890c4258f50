"""The scenario methods. A new one is a file, a line here, and its name in `SCENARIO_METHODS`."""

from collections.abc import Callable
from typing import NamedTuple

from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.scenarios.adaptive import adaptive_quantiles, adaptive_template
from windloom.core.scenarios.ensemble_coupling import dual_ecc_template, ecc_template, raw_members
from windloom.core.scenarios.gaussian import gaussian_quantiles, gaussian_template
from windloom.core.scenarios.schaake import schaake_template


class Copula(NamedTuple):
    """Scenarios are the `quantiles` in the rank order of the `template`, or else the template itself.

    Both take a forecast and the number of scenarios, and give (lead, scenario).
    """

    template: Callable[[Forecast, int], Floats]
    quantiles: Callable[[Forecast, int], Floats] | None = lambda forecast, count: forecast.quantiles


COPULAS = {
    "raw": Copula(raw_members, None),
    "ecc": Copula(ecc_template),
    "d-ecc": Copula(dual_ecc_template),
    "schaake": Copula(schaake_template),
    "gaussian": Copula(gaussian_template, gaussian_quantiles),
    "adaptive": Copula(adaptive_template, adaptive_quantiles),
}
