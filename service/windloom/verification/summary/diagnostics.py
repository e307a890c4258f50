"""The sections of a summary that show why the scores are what they are."""

from typing import Any

import numpy as np

from windloom.core.arrays import Floats
from windloom.times import DAY, iso
from windloom.verification.assessment import COUPLED_METHODS, HISTOGRAMS, LEVELS, Case
from windloom.verification.bootstrap import MIN_DAYS, day_weights
from windloom.verification.cases import PRODUCTS
from windloom.verification.decomposition import BINS, PARTS, crps_parts
from windloom.verification.ranks import coverage, rebinned, share_below
from windloom.verification.structure import MAX_LAGS
from windloom.verification.summary.tally import Tally

Section = dict[str, Any]

_INTERVAL_WIDTHS = (50, 80, 90)
# Larger sets, such as 1,000 scenarios, are shown through this many quantiles or scenarios.
_MAX_SHOWN = 51
_MIN_DECOMPOSED = 3 * BINS


def percentiles(values: Floats) -> Floats | None:
    """The 5th, 25th, 50th, 75th and 95th percentile, as a box plot shows them."""
    known = values[~np.isnan(values)]
    return np.percentile(known, [5, 25, 50, 75, 95]) if len(known) else None


def quantile_reliability(tally: Tally) -> Section:
    """How often observations fell below, and between, the quantiles that the service gives."""
    counts, levels = tally.quantile_ranks, LEVELS[4::5]
    return {
        "levels": levels,
        "observed_below": share_below(counts, levels),
        "coverage": {str(width): coverage(counts, width / 100) for width in _INTERVAL_WIDTHS},
    }


def histograms(tally: Tally, method: str) -> Section:
    """Counts for the usual number of scenarios; cases with another number are spread over those bins."""
    bins = min(tally.usual_count(method), _MAX_SHOWN) + 1
    totals = tally.histograms[method].totals.values()
    return {
        name: np.sum([rebinned(counts[row], bins) for counts in totals], axis=0).round(6)
        for row, name in enumerate(HISTOGRAMS)
    }


def product_parts(tally: Tally, method: str) -> Section:
    """The decomposed CRPS of each product, with its bootstrap."""
    count, sample = min(tally.usual_count(method), _MAX_SHOWN), tally.sample
    quantiles = np.stack([_quantiles(detail.products[method], count) for detail in sample], axis=1)
    observed = np.array([detail.observed_products for detail in sample])
    days = np.array([detail.init_time // DAY for detail in sample])
    return {
        product: _parts(quantiles[..., column], observed[:, column], days)
        for column, product in enumerate(PRODUCTS)
    }


def _quantiles(values: Floats, count: int) -> Floats:
    if len(values) == count:
        return values
    return np.quantile(values, np.arange(1, count + 1) / (count + 1), axis=0, method="weibull")


def _parts(scenarios: Floats, observed: Floats, days: Floats) -> Section | None:
    known = ~np.isnan(observed)
    if known.sum() < _MIN_DECOMPOSED:
        return None
    distinct, day = np.unique(days[known], return_inverse=True)
    weights = np.ones((1, len(day)))
    if len(distinct) >= MIN_DAYS:
        weights = np.vstack([weights, day_weights(len(distinct))[:, day]])
    parts = crps_parts(scenarios[:, known], observed[known], weights)
    return {
        name: {"value": values[0], "percentiles": percentiles(values[1:])}
        for name, values in zip(PARTS, parts, strict=True)
    }


def spectrum(tally: Tally) -> Section | None:
    """Series of different step or length have different waves: this takes the kind with the most values."""
    sums = tally.spectra
    if not sums.totals:
        return None
    step, length = shape = max(sorted(sums.totals), key=lambda shape: sums.cases(shape) * shape[1])
    *amplitudes, observed = sums.mean(shape)
    return {
        "cases": sums.cases(shape),
        "period_hours": step * length / np.arange(1, len(observed) + 1),
        "observed": observed,
        "amplitude": dict(zip(tally.methods, amplitudes, strict=True)),
    }


def lags(tally: Tally) -> Section | None:
    """The error correlation that the forecasts used, over the cases, beside that of the raw members."""
    sample = tally.sample
    hours = sorted({lag for detail in sample for lag in detail.error_lags})[:MAX_LAGS]
    if not hours:
        return None
    errors = np.array([[detail.error_lags.get(lag, np.nan) for detail in sample] for lag in hours])
    members = np.array([[detail.member_lags.get(lag, np.nan) for detail in sample] for lag in hours])
    return {
        "lag_hours": hours,
        "error_percentiles": [percentiles(row) for row in errors],
        "member_median": [np.nan if np.isnan(row).all() else np.nanmedian(row) for row in members],
    }


def covariance(tally: Tally) -> Section | None:
    """By method and lag: the parts of the scenarios' covariance, beside that of the errors."""
    sums, section = tally.covariances, {}
    for method in COUPLED_METHODS:
        if hours := sorted(lag for name, lag in sums.totals if name == method)[: MAX_LAGS + 1]:
            parts = np.array([sums.mean((method, lag)) for lag in hours]).T
            names = ("raw", "corrections", "cross", "errors")
            section[method] = {"lag_hours": hours} | dict(zip(names, parts, strict=True))
    return section or None


def example(case: Case, unit: str) -> Section:
    """One case to look at, rounded as the service rounds."""
    shown = [9, 24, 49, 74, 89]
    return {
        "station": case.station.id,
        "unit": unit,
        "init_time": iso(case.init_time),
        "lead_hours": case.lead_hours,
        "observed": _rounded(case.observed),
        "levels": LEVELS[shown],
        "quantiles": _rounded(case.quantiles[shown]),
        "adjusted_correction": None
        if case.adjusted_correction is None
        else _rounded(case.adjusted_correction),
        "scenarios": {
            method: _rounded(values[:_MAX_SHOWN])
            for method, values in ({"raw": case.raw} | case.scenarios).items()
        },
    }


def _rounded(values: Floats) -> Floats:
    return values.astype(np.float64).round(3)
