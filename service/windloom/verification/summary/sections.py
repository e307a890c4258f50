"""The scores of a tally as plain data, in the shape of scores.json."""

from dataclasses import asdict
from itertools import combinations
from typing import Any

import numpy as np

from windloom.times import DAY, to_datetime
from windloom.verification.bootstrap import mean_interval, resampled_means
from windloom.verification.cases import CASE_SCORES, PROPER_SCORES
from windloom.verification.summary import diagnostics
from windloom.verification.summary.comparisons import comparisons
from windloom.verification.summary.diagnostics import Section, percentiles
from windloom.verification.summary.ledger import Ledger
from windloom.verification.summary.tally import Tally


def summarise(tally: Tally, ledger: Ledger, unit: str) -> Section:
    """Every section is there whatever was scored: empty, or None, where there is nothing to say."""
    days = sorted(tally.by_day.totals)
    shape = (len(days), len(tally.methods), len(CASE_SCORES))
    totals, counts = (
        np.reshape([sums[day] for day in days], shape) for sums in (tally.by_day.totals, tally.by_day.counts)
    )
    methods = tally.methods if days else ()
    intervals = {
        method: {
            score: asdict(mean_interval(totals[:, m, s], counts[:, m, s]))
            | {"percentiles": percentiles(resampled_means(totals[:, m, s], counts[:, m, s]))}
            for s, score in enumerate(CASE_SCORES)
        }
        for m, method in enumerate(methods)
    }
    # A proper score is defined for all methods of a case or for none, so day totals can be subtracted.
    differences = [
        {"method": method, "reference": reference, "score": score}
        | asdict(mean_interval(totals[:, m, s] - totals[:, r, s], counts[:, m, s]))
        for (r, reference), (m, method) in combinations(enumerate(methods), 2)
        for s, score in enumerate(PROPER_SCORES)
    ]
    dates = [to_datetime(day * DAY).date().isoformat() for day in days]
    summary: Section = _plain(
        {
            "simulated": any(station.simulated for station in tally.by_station.totals),
            "cases": {
                "scored": tally.qualities.total(),
                "days": len(days),
                "first_day": min(dates, default=None),
                "last_day": max(dates, default=None),
                "quality": dict(sorted(tally.qualities.items())),
                "calibration": dict(sorted(tally.calibrations.items())),
                "sampled": len(tally.sample),
            },
            "scores": {
                method: {score: interval["mean"] for score, interval in row.items()}
                for method, row in intervals.items()
            },
            "intervals": intervals,
            "differences": differences,
            "stations": _stations(tally),
            "by_lead": _by_lead(tally) if days else None,
            "quantiles": diagnostics.quantile_reliability(tally) if days else None,
            "histograms": {method: diagnostics.histograms(tally, method) for method in methods},
            "products": {method: diagnostics.product_parts(tally, method) for method in methods},
            "spectrum": diagnostics.spectrum(tally),
            "lagged_correlation": diagnostics.lags(tally),
            "example": diagnostics.example(tally.example, unit) if tally.example else None,
            "covariance": diagnostics.covariance(tally),
            **comparisons(ledger),
        }
    )
    return summary


def _stations(tally: Tally) -> list[Section]:
    sums = tally.by_station
    return [
        {
            "id": station.id,
            "name": station.name,
            "simulated": station.simulated,
            "is_portfolio": station in tally.unpooled,
            "cases": sums.cases(station),
            "scores": {
                method: dict(zip(CASE_SCORES, row, strict=True))
                for method, row in zip(tally.methods, sums.mean(station), strict=True)
            },
        }
        for station in sorted(sums.totals, key=lambda station: station.id)
    ]


def _by_lead(tally: Tally) -> Section:
    leads = sorted(tally.by_lead.totals)
    means = np.array([tally.by_lead.mean(lead) for lead in leads])
    return {
        "lead_hours": leads,
        "cases": [tally.by_lead.cases(lead) for lead in leads],
        "crps": dict(zip(tally.methods, means.T, strict=True)),
        "coverage_80": [tally.lead_coverage.mean(lead) for lead in leads],
    }


def _plain(value: Any) -> Any:
    """Python's own types throughout, with None for NaN."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
