"""Scenarios from an issued forecast."""

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.method import MAX_SCENARIO_COUNT
from windloom.core.scenarios import COPULAS
from windloom.core.scenarios.gaussian import gaussian
from windloom.errors import InputError


def scenarios(forecast: Forecast, method: str = "d-ecc", *, count: int | None = None) -> Floats:
    """Speed scenarios, (scenario, lead). The same forecast always gives the same ones.

    There are as many as members, except that `gaussian` takes a `count` of up to 1000. A method that
    lacks the history it needs raises ConflictError.
    """
    if method not in COPULAS:
        raise InputError(f"{method!r} is no scenario method. Choose from {', '.join(COPULAS)}.")
    if count is not None and method != "gaussian":
        raise InputError(f"count goes with the method gaussian only; {method} has one scenario per member.")
    if count is not None and not (isinstance(count, int | np.integer) and 1 <= count <= MAX_SCENARIO_COUNT):
        raise InputError(f"count must be a whole number from 1 to {MAX_SCENARIO_COUNT}, not {count!r}.")
    values = COPULAS[method](forecast) if count is None else gaussian(forecast, int(count))
    return np.ascontiguousarray(values.T, np.float64)
