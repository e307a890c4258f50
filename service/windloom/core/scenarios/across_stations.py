"""Scenarios that are coherent across stations as well as leads.

Each station's template already has its structure in time. The templates are then mixed across the
stations, so the largest matrix is stations by stations.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.forecast import Forecast
from windloom.core.quantiles import member_levels, quantiles_at
from windloom.core.scenarios import COPULAS
from windloom.core.scenarios.methods import checked_method, has_members, scenarios
from windloom.core.scenarios.reordering import rank_scores, reorder
from windloom.core.scenarios.spatial.alignment import Alignment, StationPast, nearest
from windloom.core.scenarios.spatial.coupling import Coupling, learn_coupling
from windloom.core.scenarios.updates.updated_forecast import UpdatedForecast
from windloom.errors import ConflictError

# These pair the stations by ensemble member and change nothing.
_MEMBERWISE_METHODS = ("raw", "ecc")
# Forecasts stored by version 0.1.0 keep its answers, up to the size at which those were wrong.
_MOST_SEPARABLE = 400


class StationError(ConflictError):
    """The forecast at this `position` cannot give the method's scenarios."""

    def __init__(self, position: int, cause: ConflictError) -> None:
        super().__init__(*cause.args)
        self.position = position


@dataclass(frozen=True, eq=False)
class JointScenarios:
    method: str
    lead_hours: Floats  # those that all stations have, counted from the newest start
    series: list[Floats]  # each station's (scenario, lead) in m/s or MW, on all of its own leads
    columns: list[Integers]  # where in its own leads each station has `lead_hours`
    unlearnt: list[int]  # stations with too few past errors in common with any other

    @property
    def speeds(self) -> Floats:
        """(station, scenario, lead) on the common `lead_hours`."""
        common = [own[:, at] for own, at in zip(self.series, self.columns, strict=True)]
        return np.stack(common, dtype=np.float64)


def choose_joint_method(
    forecasts: Iterable[Forecast], method: str | None = None, count: int | None = None
) -> tuple[str, int | None]:
    """As `choose_method`, for a portfolio: `gaussian` is the default if any station has no members."""
    return checked_method(method, count, has_members=all(map(has_members, forecasts)))


def joint_scenarios(
    forecasts: Sequence[Forecast],
    method: str | None = None,
    count: int | None = None,
    *,
    init_times: Sequence[int] | None = None,
) -> JointScenarios:
    """At each station and lead, the scenarios hold exactly that station's quantiles.

    The forecasts may be of speed or power, issued or updated, and differ in members, leads and
    `init_times`. They are iterated over twice and not kept, so they can be read as they are needed.
    """
    survey = [
        (StationPast.of(each), each.quantiles.shape[1], has_members(each), isinstance(each, UpdatedForecast))
        for each in forecasts
    ]
    pasts, members, ensembles, updated = zip(*survey, strict=True)
    method, count = checked_method(method, count, has_members=all(ensembles))
    alignment = Alignment.of(pasts, init_times)
    alignment.require_common_leads()
    most = count or max(members)
    if method in _MEMBERWISE_METHODS or len(pasts) == 1 or most == 1:
        series = _memberwise(forecasts, method, count)
        return JointScenarios(method, alignment.common, series, alignment.columns, [])
    released = not any(updated) and not any(past.has_scores for past in pasts)
    separable = released and len(pasts) <= min(most * len(alignment.common), _MOST_SEPARABLE)
    coupling, unlearnt = learn_coupling(alignment, separable=separable)
    series = _coupled(forecasts, method, count, most, alignment, coupling, separable)
    return JointScenarios(method, alignment.common, series, alignment.columns, unlearnt)


def _memberwise(forecasts: Iterable[Forecast], method: str, count: int | None) -> list[Floats]:
    series = []
    for station, forecast in enumerate(forecasts):
        with _blaming(station):
            series.append(scenarios(forecast, method, count=count))
    if len(set(map(len, series))) > 1:
        raise ConflictError(f"The stations differ in their members, so {method} cannot pair them. Use d-ecc.")
    return series


def _coupled(
    forecasts: Iterable[Forecast],
    method: str,
    count: int | None,
    most: int,
    alignment: Alignment,
    coupling: Coupling | None,
    separable: bool,
) -> list[Floats]:
    hours = alignment.common if coupling is None else coupling.hours
    # Only its ranks are used, so half precision will do.
    template = np.empty((len(alignment.hours), len(hours), most), np.float64 if separable else np.float16)
    series, krigings = [], []
    for station, (forecast, own_hours) in enumerate(zip(forecasts, alignment.hours, strict=True)):
        with _blaming(station):
            quantiles, order = _own(forecast, method, count, most, station, separable)
        template[station] = rank_scores(order[nearest(own_hours, hours)])
        series.append(reorder(quantiles, order).astype(np.float32))
        krigings.append(forecast.kriging.compact() if isinstance(forecast, UpdatedForecast) else None)
    if coupling is not None:
        coupling.apply(template)
    for values, scores, own_hours, kriging in zip(series, template, alignment.hours, krigings, strict=True):
        order = scores.astype(np.float64)
        if not np.array_equal(own_hours, hours):
            # Leads beyond the other stations' reach keep their own order.
            shared, order = np.isin(own_hours, hours), rank_scores(values)
            order[shared] = scores[np.searchsorted(hours, own_hours[shared])]
        values[:] = reorder(np.sort(values), order if kriging is None else kriging.innovations(order))
    return [values.T for values in series]


def _own(
    forecast: Forecast, method: str, count: int | None, most: int, station: int, separable: bool
) -> tuple[Floats, Floats]:
    """A station's quantiles, and the template of its issued forecast, both (lead, most).

    One with fewer members gives more of its own quantiles, and uses some of its patterns twice.
    """
    copula, size = COPULAS[method], count or forecast.quantiles.shape[1]
    assert copula.quantiles is not None
    quantiles = copula.quantiles(forecast, size)
    issued = forecast.issued if isinstance(forecast, UpdatedForecast) else forecast
    if separable:
        template = reorder(quantiles, copula.template(issued, size))
    elif method == "gaussian" or size == 1:
        # Equal forecasts draw equal samples, which the roll tells apart.
        template = np.roll(COPULAS["gaussian"].template(issued, most), station, axis=1)
    else:
        template = copula.template(issued, size)
    if size < most:
        quantiles = quantiles_at(forecast, member_levels(most)).T
    return quantiles, template[:, np.arange(most) % template.shape[1]]


@contextmanager
def _blaming(station: int) -> Iterator[None]:
    try:
        yield
    except ConflictError as error:
        raise StationError(station, error) from None
