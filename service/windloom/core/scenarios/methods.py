"""Scenarios from a forecast, as issued or updated."""

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.forecast import Forecast
from windloom.core.method import MAX_SCENARIO_COUNT
from windloom.core.scenarios import COPULAS
from windloom.core.scenarios.reordering import rank_scores, reorder
from windloom.core.scenarios.updates.updated_forecast import UpdatedForecast
from windloom.errors import InputError

DEFAULT_COUNT = 100  # where there are no members to give the number


def scenarios(forecast: Forecast, method: str | None = None, *, count: int | None = None) -> Floats:
    """Equally likely time series. A forecast always gives the same ones.

    Args:
        forecast: From `calibrate`, or read from the store.
        method: `raw`, `ecc`, `d-ecc`, `schaake`, `gaussian` or `adaptive`. The default is `d-ecc`, and
            `gaussian` for learnt power from a single run.
        count: For `gaussian` only, from 1 to 1000. The default is one scenario for each member, and 100
            for learnt power from a single run.

    Returns:
        (scenario, lead), in the unit of the forecast's variable.

    Raises:
        ConflictError: The method lacks the history that it needs.

    >>> from windloom import Wind, calibrate
    >>> rng = np.random.default_rng(0)
    >>> truth = rng.uniform(4, 12, (61, 3))  # 60 past days and today, at three leads
    >>> runs = truth[..., None] + rng.normal(0, 0.5, (61, 3, 10))
    >>> forecast = calibrate([1, 2, 3], Wind(speed=runs[-1]), Wind(speed=runs[:-1]), Wind(speed=truth[:-1]))
    >>> scenarios(forecast).shape, scenarios(forecast, "gaussian", count=500).shape
    ((10, 3), (500, 3))
    """
    method, count = choose_method(forecast, method, count)
    count, copula = count or forecast.quantiles.shape[1], COPULAS[method]
    update = forecast if isinstance(forecast, UpdatedForecast) else None
    template = copula.template(update.issued if update else forecast, count)
    if copula.quantiles is None:
        values = update.continued(template) if update else template
    else:
        order = update.kriging.innovations(rank_scores(template)) if update else template
        values = reorder(copula.quantiles(forecast, count), order)
    return np.ascontiguousarray(values.T, np.float64)


def choose_method(
    forecast: Forecast, method: str | None = None, count: int | None = None
) -> tuple[str, int | None]:
    """The method and count that `scenarios` uses. A count of None means one scenario for each member."""
    return checked_method(method, count, has_members=has_members(forecast))


def has_members(forecast: Forecast) -> bool:
    """False for learnt power from a single run, whose one member orders nothing."""
    return forecast.variable == "speed" or forecast.raw.shape[1] > 1


def checked_method(method: str | None, count: int | None, *, has_members: bool) -> tuple[str, int | None]:
    """The method and count with their defaults filled in. Raises InputError if they do not go together."""
    if method is None:
        method = "d-ecc" if has_members else "gaussian"
    if method not in COPULAS:
        raise InputError(f"{method!r} is no scenario method. Choose from {', '.join(COPULAS)}.")
    if count is None:
        return method, DEFAULT_COUNT if method == "gaussian" and not has_members else None
    if method != "gaussian":
        raise InputError(f"count goes with the method gaussian only; {method} has one scenario per member.")
    if not (isinstance(count, int | np.integer) and 1 <= count <= MAX_SCENARIO_COUNT):
        raise InputError(f"count must be a whole number from 1 to {MAX_SCENARIO_COUNT}, not {count!r}.")
    return method, int(count)
