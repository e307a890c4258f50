"""Sums up the live scores of a period against the raw ensemble."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from windloom.pipeline.live_scores.served import PER_LEAD_SCORES
from windloom.store.issued.scores import RunScores
from windloom.verification.bootstrap import paired_difference
from windloom.verification.cases import CASE_SCORES, PROPER_SCORES

Basis = Literal["live", "backfill"]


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
    per_lead = score in PER_LEAD_SCORES  # a run then counts by how many leads were observed
    own = [
        (row.init_time, row.observed_leads if per_lead else 1, ours, row.by_method.get("raw", {}).get(score))
        for row in rows
        if per_lead or row.last_valid_time <= now
        if (ours := row.by_method.get(method, {}).get(score)) is not None
    ]
    cases = [case for case in own if case[3] is not None]
    if not own:
        return Comparison(0, None, None)
    if not cases:  # a single run has no interval, and members of different models make no raw sum
        return Comparison(len(own), float(np.average([c[2] for c in own], weights=[c[1] for c in own])), None)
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


def counted_runs(rows: Sequence[RunScores], basis: Basis | None = None) -> tuple[Basis, list[RunScores]]:
    """Runs issued in time and backfills are never pooled. By default the former, if there are any."""
    basis = basis or ("backfill" if rows and all(row.backfill for row in rows) else "live")
    return basis, [row for row in rows if row.backfill == (basis == "backfill")]


def default_method(rows: Sequence[RunScores]) -> str:
    """The one that is served when none is asked for, and so was scored at once."""
    return "gaussian" if rows and "d-ecc" not in rows[-1].by_method else "d-ecc"


def crps_skill(rows: Sequence[RunScores]) -> float | None:
    """The comparison's skill without its bootstrap."""
    rows = counted_runs(rows)[1]
    ours, raw = (
        sum(row.observed_leads * (row.by_method[name or default_method([row])]["crps"] or 0) for row in rows)
        for name in (None, "raw")
    )
    return 1 - ours / raw if raw else None
