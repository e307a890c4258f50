"""Sums up the live scores of a period against the raw ensemble."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windloom.store.issued.scores import RunScores
from windloom.verification.bootstrap import paired_difference
from windloom.verification.cases import CASE_SCORES, PROPER_SCORES

# These are means over leads, so a run counts by how many were observed. The others need the whole run.
_PER_LEAD = ("crps", "coverage_80", "range_coverage")


@dataclass(frozen=True)
class Comparison:
    """One score on the same runs. `skill` is 1 - forecast / raw; the interval is for forecast - raw."""

    runs: int
    forecast: float | None
    raw: float | None
    skill: float | None = None
    difference_low: float | None = None
    difference_high: float | None = None


def compare(rows: Sequence[RunScores], method: str, now: float) -> dict[str, Comparison]:
    return {score: compare_score(rows, method, score, now) for score in CASE_SCORES}


def compare_score(rows: Sequence[RunScores], method: str, score: str, now: float) -> Comparison:
    per_lead = score in _PER_LEAD
    cases = [
        (row.init_time, row.observed_leads if per_lead else 1, ours, raw)
        for row in rows
        if per_lead or row.last_valid_time <= now
        if (ours := row.by_method.get(method, {}).get(score)) is not None
        if (raw := row.by_method["raw"].get(score)) is not None
    ]
    if not cases:
        return Comparison(0, None, None)
    starts, weights, forecast_scores, raw_scores = np.array(cases).T
    forecast_mean, raw_mean = (
        float(np.average(each, weights=weights)) for each in (forecast_scores, raw_scores)
    )
    if score not in PROPER_SCORES:
        return Comparison(len(cases), forecast_mean, raw_mean)
    interval = paired_difference(forecast_scores, raw_scores, starts.astype(np.int64), weights)
    low, high = (None if math.isnan(end) else end for end in (interval.low, interval.high))
    skill = 1 - forecast_mean / raw_mean if raw_mean > 0 else None
    return Comparison(len(cases), forecast_mean, raw_mean, skill, low, high)


def crps_skill(rows: Sequence[RunScores]) -> float | None:
    """The comparison's skill without its bootstrap. ECC and d-ECC have the same CRPS."""
    ours, raw = (
        sum(row.observed_leads * (row.by_method[name]["crps"] or 0) for row in rows)
        for name in ("ecc", "raw")
    )
    return 1 - ours / raw if raw else None
