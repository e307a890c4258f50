"""The scores of one case: one station's scenarios for one run, against what was observed."""

import numpy as np

from windloom.core.arrays import Floats
from windloom.verification.ranks import coverage, rank_counts
from windloom.verification.scores import crps, energy_score, variogram_score

# Lower is better for these. A coverage is best at its nominal value.
PROPER_SCORES = ("crps", "energy", "variogram_p05", "variogram_p1", "daily_mean_crps", "ramp_crps")
CASE_SCORES = (*PROPER_SCORES, "coverage_80", "range_coverage")
PRODUCTS = ("daily_mean", "ramp")


def products(series: Floats) -> Floats:
    """The mean and the largest rise from one lead to the next, (..., 2), of series (..., lead).

    A single lead has no ramp, which gives NaN.
    """
    values = np.full((*series.shape[:-1], 2), np.nan)
    values[..., 0] = series.sum(axis=-1) / series.shape[-1]
    if series.shape[-1] > 1:
        values[..., 1] = (series[..., 1:] - series[..., :-1]).max(axis=-1)
    return values


def observed_part(scenarios: Floats, observed: Floats) -> tuple[Floats, Floats]:
    """Both as float64 at the observed leads, without the scenarios that have a gap there."""
    seen = ~np.isnan(observed)
    values = np.asarray(scenarios[:, seen], np.float64)
    return values[~np.isnan(values).any(axis=1)], np.asarray(observed[seen], np.float64)


def score_case(scenarios: Floats, observed: Floats) -> dict[str, float]:
    """The `CASE_SCORES` of `scenarios` (scenario, lead) against `observed` (lead,), NaN where missing.

    Leads without an observation are dropped first, so their neighbours become adjacent. A score that
    is undefined is NaN: all without an observation, the variogram and ramp scores with only one, and
    `coverage_80` with fewer than nine scenarios.
    """
    scenarios, observed = observed_part(scenarios, observed)
    if not scenarios.size:
        return dict.fromkeys(CASE_SCORES, np.nan)
    is_series = len(observed) > 1
    daily_mean, ramp = crps(products(scenarios), products(observed)).tolist()
    counts = rank_counts(scenarios, observed)
    return {
        "crps": float(crps(scenarios, observed).sum()) / len(observed),
        "energy": energy_score(scenarios, observed),
        "variogram_p05": variogram_score(scenarios, observed, order=0.5) if is_series else np.nan,
        "variogram_p1": variogram_score(scenarios, observed, order=1) if is_series else np.nan,
        "daily_mean_crps": daily_mean,
        "ramp_crps": ramp,
        "coverage_80": coverage(counts, 0.8),
        "range_coverage": float(counts[1:-1].sum()) / len(observed),
    }
