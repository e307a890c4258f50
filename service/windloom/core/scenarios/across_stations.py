"""Scenarios that are coherent across stations as well as leads.

The error correlation is taken to be separable, so that d-ECC's colouring splits into one step along
the leads, which each station's own scenarios have had, and one across the stations. The largest
matrix is therefore stations by stations.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from windloom.core.arrays import Floats, Integers
from windloom.core.data.forecast import Forecast
from windloom.core.quantiles import member_levels, quantiles_at
from windloom.core.scenarios.methods import checked_method, has_members, scenarios
from windloom.core.scenarios.reordering import reorder
from windloom.errors import ConflictError

# These pair the stations by ensemble member and change nothing.
MEMBERWISE_METHODS = ("raw", "ecc")
# Two stations need errors on this many common days before their correlation counts.
MIN_COMMON_DAYS = 5
# A day's leads are worth about this many independent errors, at most.
_ERRORS_PER_DAY = 4
# How far the true correlations of pairs are expected to scatter about their mean, at least.
_LEAST_SCATTER = 0.05
_SMALLEST_EIGENVALUE = 0.02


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
        return np.stack(
            [own[:, at] for own, at in zip(self.series, self.columns, strict=True)], dtype=np.float64
        )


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
    """At each station and lead, the scenarios hold exactly that station's quantiles."""
    forecasts = list(forecasts)
    method, count = choose_joint_method(forecasts, method, count)
    starts = np.array(init_times if init_times is not None else [0] * len(forecasts))
    hours = [f.lead_hours - age for f, age in zip(forecasts, (starts.max() - starts) / 3600, strict=True)]
    leads = np.array(sorted(set.intersection(*(set(own.tolist()) for own in hours))))
    if not len(leads):
        raise ConflictError("The stations' forecasts have no lead in common.")
    columns = [np.searchsorted(own, leads) for own in hours]
    own: list[Floats] = []
    try:
        for forecast in forecasts:
            own.append(scenarios(forecast, method, count=count))
    except ConflictError as error:
        raise StationError(len(own), error) from None
    most = max(map(len, own))
    if method in MEMBERWISE_METHODS or len(forecasts) == 1:
        if min(map(len, own)) < most:
            raise ConflictError(
                f"The stations differ in their members, so {method} cannot pair them. Use d-ecc."
            )
        return JointScenarios(method, leads, own, columns, [])
    series = [values[np.arange(most) % len(values)] for values in own]
    own = [values[:, at] for values, at in zip(own, columns, strict=True)]

    # A station with fewer members gives more of its own quantiles, and uses some patterns twice.
    quantiles = np.stack([
        np.sort(values, axis=0) if len(values) == most else quantiles_at(f, member_levels(most))[:, at]
        for f, at, values in zip(forecasts, columns, own, strict=True)
    ])  # fmt: skip
    template = np.stack([_normal_scores(values[np.arange(most) % len(values)]) for values in own])
    errors = _standardised_errors(forecasts, columns)
    correlation, unlearnt = station_correlation(errors)
    if correlation is not None:
        template = _recoloured(template, correlation)
    speeds = reorder(quantiles.swapaxes(1, 2), template.swapaxes(1, 2)).swapaxes(1, 2)
    for values, at, joint in zip(series, columns, speeds, strict=True):
        values[:, at] = joint
    return JointScenarios(method, leads, series, columns, unlearnt)


def station_correlation(errors: Floats) -> tuple[Floats | None, list[int]]:
    """From standardised (station, day, lead) errors with gaps; None if no pair has enough of them.

    Each pair is drawn toward the mean of all pairs, the more the fewer days it has. Drawing toward
    zero would be the usual choice, and would make every portfolio look safer than it is.
    """
    known = ~np.isnan(errors)
    flat, present = np.where(known, errors, 0).reshape(len(errors), -1), known.reshape(len(errors), -1) * 1.0
    by_day = np.asarray(known.any(axis=2), float)
    days, squares = by_day @ by_day.T, (flat * flat) @ present.T
    usable = (days >= MIN_COMMON_DAYS) & (squares > 0) & (squares.T > 0) & ~np.eye(len(errors), dtype=bool)
    unlearnt = np.flatnonzero(~usable.any(axis=1)).tolist()
    if not usable.any():
        return None, unlearnt
    sample = (flat @ flat.T)[usable] / np.sqrt(squares * squares.T)[usable]
    size = np.minimum(days * _ERRORS_PER_DAY, present @ present.T)[usable]
    mean = np.average(sample, weights=size)
    noise = (1 - mean**2) ** 2 / size
    scatter = max(float(np.average((sample - mean) ** 2 - noise, weights=size)), _LEAST_SCATTER**2)
    correlation = np.full(usable.shape, mean)
    correlation[usable] += (sample - mean) * scatter / (scatter + noise)
    np.fill_diagonal(correlation, 1)
    return correlation, unlearnt


def _standardised_errors(forecasts: Sequence[Forecast], columns: Sequence[Integers]) -> Floats:
    past = [
        forecast.parameters["past_errors"][:, at] for forecast, at in zip(forecasts, columns, strict=True)
    ]
    errors = np.full((len(past), max(map(len, past)), len(columns[0])), np.nan)
    for station, own in enumerate(past):
        errors[station, : len(own)] = own
    count = np.maximum((~np.isnan(errors)).sum(axis=1, keepdims=True), 1)
    errors -= np.nansum(errors, axis=1, keepdims=True) / count
    spread = np.sqrt(np.nansum(errors**2, axis=1, keepdims=True) / count)
    standardised: Floats = errors / np.where(spread > 1e-6, spread, np.nan)
    return standardised


def _normal_scores(values: Floats) -> Floats:
    ranks = np.argsort(np.argsort(values, axis=0, kind="stable"), axis=0)
    scores: Floats = ndtri(member_levels(len(values)))[ranks]
    return scores


def _recoloured(template: Floats, target: Floats) -> Floats:
    """Take out the correlation between stations that the template has, and put in the target.

    Colouring alone would count twice what the members already share, and make the sum far too wide.
    """
    flat = template.reshape(len(template), -1)
    if not flat.any():
        return template
    own = flat @ flat.T / (flat[0] @ flat[0])
    coloured: Floats = _power(target, 0.5) @ _power(own, -0.5) @ flat
    return coloured.reshape(template.shape)


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    powered: Floats = (vectors * np.maximum(values, _SMALLEST_EIGENVALUE) ** exponent) @ vectors.T
    return powered
