"""Everything a backtest learns from one case."""

import zlib
from dataclasses import dataclass

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.station import Station
from windloom.verification.cases import observed_part, products, score_cases
from windloom.verification.ranks import multivariate_ranks, rank_counts, share_inside
from windloom.verification.scores import crps
from windloom.verification.structure import (
    amplitude_spectrum,
    covariance_parts,
    even_stretch,
    mean_by_lag,
    member_correlation,
)

HISTOGRAMS = ("rank", "average_rank", "band_depth")
# Evenly spaced, so that the quantiles can be ranked like an ensemble.
LEVELS = np.arange(1, 100) / 100
# Their scenarios are the raw members with a correction each.
COUPLED_METHODS = ("ecc", "d-ecc")
_MIN_SPECTRUM_LEADS = 4


@dataclass(frozen=True, eq=False)
class Case:
    """One station's run on the leads to be scored. At least one lead is observed."""

    station: Station
    init_time: int
    quality: str
    calibration: str
    lead_hours: Floats
    observed: Floats  # (lead,), NaN where missing
    weights: Floats  # (lead,) in the daily mean
    raw: Floats  # (member, lead)
    quantiles: Floats  # (level, lead) at `LEVELS`
    error_correlation: Floats  # (lead, lead)
    scenarios: dict[str, Floats]  # by method, (scenario, lead)
    adjusted_correction: Floats | None = None  # (lead,) of the first member, after d-ECC's third step


@dataclass(frozen=True, eq=False)
class Detail:
    """What cannot be summed over cases, and is therefore kept for a sample of them."""

    init_time: int
    products: dict[str, Floats]  # by method, (scenario, product)
    observed_products: Floats
    error_lags: dict[float, float]
    member_lags: dict[float, float]


@dataclass(frozen=True, eq=False)
class Assessment:
    case: Case
    draw: float  # seeded and uniform; the cases with the lowest make up the sample
    scores: Floats  # (method, score)
    lead_crps: dict[float, Floats]  # by observed lead, (method,)
    lead_coverage: Floats  # (observed lead,) of the quantiles' 10-90% interval
    histograms: dict[str, Floats]  # by method, (histogram, rank)
    quantile_ranks: Floats  # (level + 1,)
    spectra: dict[tuple[float, int], Floats]  # by step and length, (method + observed, wave)
    covariances: dict[tuple[str, float], Floats]  # by method and lag, the `covariance_parts`
    detail: Detail


def assess(case: Case) -> Assessment:
    """Score every method. The draws depend on the station and start time, not on the order of cases."""
    seed = [zlib.crc32(case.station.id.encode()), case.init_time % 2**63]
    seen = ~np.isnan(case.observed)
    leads, weights = case.lead_hours[seen], case.weights[seen]
    raw, observed = observed_part(case.raw, case.observed)
    series = {name: observed_part(values, case.observed)[0] for name, values in case.scenarios.items()}
    by_lead = np.stack([crps(values, observed) for values in series.values()], axis=1)
    correlation = case.error_correlation[np.ix_(seen, seen)]
    # The identity stands in where there were too few errors; it is not a measurement.
    estimated = not np.allclose(correlation, np.eye(len(leads)))
    detail = Detail(
        case.init_time,
        {name: products(values, weights) for name, values in series.items()},
        products(observed, weights),
        mean_by_lag(correlation, leads) if estimated else {},
        mean_by_lag(member_correlation(raw), leads),
    )
    return Assessment(
        case,
        np.random.default_rng([*seed, 1]).random(),
        score_cases([(values, observed, weights) for values in series.values()]),
        dict(zip(leads.tolist(), by_lead, strict=True)),
        share_inside(case.quantiles[:, seen], observed, np.array([0.1]))[0],
        {name: _histograms(values, observed, seed) for name, values in series.items()},
        rank_counts(case.quantiles[:, seen], observed),
        _spectra([*series.values(), observed[None]], leads),
        {
            (name, lag): parts
            for name in COUPLED_METHODS
            if len(series.get(name, ())) == len(raw) > 1
            for lag, parts in covariance_parts(raw, series[name], observed, leads).items()
        },
        detail,
    )


def _histograms(scenarios: Floats, observed: Floats, seed: list[int]) -> Floats:
    counts = np.zeros((len(HISTOGRAMS), len(scenarios) + 1))
    counts[0] = rank_counts(scenarios, observed)
    counts[[1, 2], multivariate_ranks(scenarios, observed, np.random.default_rng(seed))] = 1
    return counts


def _spectra(sets: list[Floats], leads: Floats) -> dict[tuple[float, int], Floats]:
    stretch = even_stretch(leads) if len(leads) > 1 else slice(0)
    hours = leads[stretch]
    if len(hours) < _MIN_SPECTRUM_LEADS:
        return {}
    amplitudes = np.stack([amplitude_spectrum(series[:, stretch]).mean(axis=0) for series in sets])
    return {(round(float(hours[1] - hours[0]), 6), len(hours)): amplitudes}
