"""The scores of a case: one station's scenarios for one run, against what was observed."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from windloom.core.arrays import Floats
from windloom.trading.products import largest_ramps
from windloom.verification.ranks import share_inside
from windloom.verification.scores import crps, energy_score, variogram_scores

# Lower is better for these. A coverage is best at its nominal value.
PROPER_SCORES = ("crps", "energy", "variogram_p05", "variogram_p1", "daily_mean_crps", "ramp_crps")
CASE_SCORES = (*PROPER_SCORES, "coverage_80", "range_coverage")
PRODUCTS = ("daily_mean", "ramp")

# Cases are stacked until the stack, or its table of distances between scenarios, has this many values.
_VALUES_AT_ONCE = 2**15


def products(series: Floats, weights: Floats) -> Floats:
    """The served `mean` and `max_ramp_up`, (..., 2), of `series` (..., lead). One lead has a ramp of NaN.

    `weights` are the leads' `time_weights`, and broadcast against the series.
    """
    mean = (series * weights).sum(axis=-1) / weights.sum(axis=-1)
    ramp = largest_ramps(series)[0] if series.shape[-1] > 1 else np.full(mean.shape, np.nan)
    return np.stack([mean, ramp], axis=-1)


def observed_part(scenarios: Floats, observed: Floats) -> tuple[Floats, Floats]:
    """Both as float64 at the observed leads, without the scenarios that have a gap there."""
    seen = ~np.isnan(observed)
    values = np.asarray(scenarios[:, seen], np.float64)
    if np.isnan(values.sum()):
        values = values[~np.isnan(values).any(axis=1)]
    return values, np.asarray(observed[seen], np.float64)


def score_case(scenarios: Floats, observed: Floats, weights: Floats | None = None) -> dict[str, float]:
    """The `CASE_SCORES` of `scenarios` (scenario, lead) against `observed` (lead,), NaN where missing.

    Leads without an observation are dropped first, so their neighbours become adjacent. A score that
    is undefined is NaN: all without an observation, the variogram and ramp scores with only one, and
    `coverage_80` with fewer than nine scenarios. `weights` (lead,) are those of the daily mean.
    """
    return dict(zip(CASE_SCORES, score_cases([(scenarios, observed, weights)])[0].tolist(), strict=True))


def score_cases(cases: Sequence[tuple[Floats, Floats, Floats | None]]) -> Floats:
    """`score_case` for many sets of its arguments, of any shapes, as (case, score). Faster than a loop."""
    alike: dict[tuple[int, ...], list[tuple[int, Floats, Floats, Floats]]] = defaultdict(list)
    for at, (scenarios, observed, weights) in enumerate(cases):
        values, seen = observed_part(scenarios, observed)
        if values.size:
            own = np.ones(len(seen)) if weights is None else weights[~np.isnan(observed)]
            alike[values.shape].append((at, values, seen, own))
    scores = np.full((len(cases), len(CASE_SCORES)), np.nan)
    for shape, group in alike.items():
        step = max(_VALUES_AT_ONCE // (shape[0] * max(shape)), 1)
        for first in range(0, len(group), step):
            rows, *arrays = map(np.array, zip(*group[first : first + step], strict=True))
            scores[rows] = _stacked_scores(*arrays)
    return scores


def _stacked_scores(scenarios: Floats, observed: Floats, weights: Floats) -> Floats:
    """(case, score) from finite (case, scenario, lead), (case, lead) and (case, lead)."""
    count, leads = scenarios.shape[1:]
    by_scenario = scenarios.swapaxes(0, 1)
    return np.column_stack(
        [
            crps(by_scenario, observed).mean(axis=1),
            energy_score(scenarios, observed),
            variogram_scores(scenarios, observed).T if leads > 1 else np.full((len(observed), 2), np.nan),
            crps(products(by_scenario, weights), products(observed, weights)),
            share_inside(by_scenario, observed, np.array([0.1, 1 / (count + 1)])).mean(axis=-1).T,
        ]
    )
