"""Scores what a user could have had in time: each lead by the revision that was served when it came."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.ensemble import lead_seconds
from windloom.core.data.forecast import Forecast
from windloom.core.scenarios.methods import choose_method, scenarios
from windloom.errors import ConflictError
from windloom.store.issued.forecasts import Issue
from windloom.store.issued.scores import RunScores
from windloom.times import DAY
from windloom.trading.products import time_weights
from windloom.verification.cases import CASE_SCORES, score_cases

# These are means over leads, so they can be pieced together from revisions. The others need one series.
PER_LEAD_SCORES = ("crps", "coverage_80", "range_coverage")


@dataclass(frozen=True, eq=False)
class IssuedRun:
    row: RunScores
    revisions: list[tuple[Issue, Forecast]]  # as `revisions_to_score` chose them


class _Stretch(NamedTuple):
    """A revision with the observed values, (lead,), that it is scored on. The rest are NaN."""

    forecast: Forecast
    observed: Floats

    @property
    def leads(self) -> int:
        return int(np.isfinite(self.observed).sum())


def is_backfill(first: Issue, last_valid_time: int) -> bool:
    """First issued after its last lead, or more than a day after its start."""
    return first.issued_at >= min(last_valid_time, first.init_time + DAY)


def revisions_to_score(revisions: Sequence[Issue], last_valid_time: int) -> list[Issue]:
    """Those issued before the last lead. Of a backfill, the newest."""
    if is_backfill(revisions[0], last_valid_time):
        return [revisions[-1]]
    return [issue for issue in revisions if issue.issued_at < last_valid_time]


def score_methods(runs: Sequence[IssuedRun], methods: Sequence[str | None]) -> list[RunScores]:
    """The rows with these methods' scores too, where they have the history. None is the default method."""
    cases: list[tuple[Floats, Floats, Floats | None]] = []
    rows, wanted = [], []
    for run in runs:
        served, whole = _stretches(run)
        counts = [stretch.leads for stretch in served]
        rows.append(replace(run.row, observed_leads=sum(counts), by_method=dict(run.row.by_method)))
        stretches = [whole] if counts == [whole.leads] else [whole, *served]
        for method in (choose_method(whole.forecast, name)[0] for name in (methods if served else ())):
            with suppress(ConflictError):
                own = list(_cases(stretches, method))
                wanted.append((rows[-1], method, slice(len(cases), len(cases) + len(own)), counts))
                cases += own
    table = score_cases(cases)
    for row, method, part, counts in wanted:
        scores = dict(zip(CASE_SCORES, table[part][0].tolist(), strict=True))
        for name in PER_LEAD_SCORES if len(table[part]) > 1 else ():
            scores[name] = float(np.average(table[part][1:, CASE_SCORES.index(name)], weights=counts))
        row.by_method[method] = {name: None if math.isnan(value) else value for name, value in scores.items()}
    return rows


def _stretches(run: IssuedRun) -> tuple[list[_Stretch], _Stretch]:
    """Each revision on the leads that it was served for, and the longest served on all its leads ahead."""
    row, issues = run.row, [issue for issue, _ in run.revisions]
    hours, values = np.frombuffer(row.observed or b"", "<f8").reshape(2, -1)
    ahead, served = [], []
    for (issue, forecast), after in zip(run.revisions, [*issues[1:], None], strict=True):
        times = row.init_time + lead_seconds(forecast.lead_hours)
        observed = values[np.searchsorted(hours, forecast.lead_hours)]
        until = min(after.issued_at if after else math.inf, issue.withdrawn_at or math.inf)
        ahead.append(_Stretch(forecast, np.where(row.backfill | (times > issue.issued_at), observed, np.nan)))
        served.append(
            _Stretch(forecast, np.where(row.backfill | (times <= until), ahead[-1].observed, np.nan))
        )
    longest = max(range(len(served)), key=lambda at: served[at].leads)
    return [stretch for stretch in served if stretch.leads], ahead[longest]


def _cases(stretches: Sequence[_Stretch], method: str) -> Iterator[tuple[Floats, Floats, Floats]]:
    for forecast, observed in stretches:
        weights = time_weights(forecast.lead_hours, forecast.parameters.get("period_hours"))
        yield scenarios(forecast, method), observed, weights
