"""Stores a fitted batch as new revisions, with their outcomes and webhook messages."""

import time
from dataclasses import replace

from windloom.core.data.ensemble import RunKey
from windloom.pipeline import webhooks
from windloom.pipeline.cycle.fit_batch import Failed, FittedBatch, PackedForecast
from windloom.pipeline.cycle.load_batch import Batch, Fleet, issued_revisions
from windloom.settings import Settings
from windloom.store import cycles
from windloom.store.cycles import Outcome
from windloom.store.database import Connection
from windloom.store.inputs import runs
from windloom.store.issued import forecasts, learners, scores
from windloom.store.issued.forecasts import Issue
from windloom.times import HOUR


def commit_batch(
    connection: Connection, settings: Settings, cycle_id: int, fleet: Fleet, batch: Batch, fitted: FittedBatch
) -> list[Outcome]:
    """One outcome for each run. At a metered farm it gives the revision and quality of its power."""
    current, now = issued_revisions(connection, list(batch.timings)), time.time()
    withdrawn = {
        station for station, _ in runs.withdrawals(connection, list(batch.timings)) - batch.withdrawals
    }
    by_run: dict[RunKey, list[Outcome]] = {}
    added: list[tuple[Issue, PackedForecast]] = []
    for key, result in sorted(fitted.results.items(), key=lambda item: item[0].variable == "power"):
        run, last = RunKey(key.station, key.init_time), current.get(key, [None])[-1]
        if isinstance(result, Failed):
            outcome = Outcome(*run, "failed", detail=result.detail)
        elif run.station in withdrawn:
            outcome = Outcome(*run, "missing", detail="One of its runs was withdrawn during the cycle.")
        # A revision that appeared meanwhile is from a cycle that took over, and saw newer input.
        elif result is None or current.get(key) != batch.issued.get(key):
            outcome = Outcome(
                *run, "unchanged", last.revision if last else None, last.quality if last else None
            )
        else:
            issue = Issue(
                *run,
                revision=last.revision + 1 if last else 1,
                issued_at=max(now, last.issued_at + 1e-6) if last else now,
                cycle_id=cycle_id,
                calibration=result.calibration,
                quality=result.quality,
                simulated=fleet.stations[run.station].simulated,
                fingerprint=result.fingerprint,
                variable=key.variable,
                timing=batch.timings[run],
                has_notices=bool(result.notices),
            )
            added.append((issue, result))
            outcome = Outcome(*run, "issued", issue.revision, issue.quality)
        by_run.setdefault(run, []).append(outcome)
    forecasts.add(connection, [(issue, packed.content) for issue, packed in added])
    learners.put(connection, fitted.refitted)
    scores.put_unscored(
        connection, [(i, i.init_time + round(packed.last_lead_hours * HOUR)) for i, packed in added]
    )
    webhooks.queue_issued(
        connection, settings, [(i, packed.reasons, packed.notices) for i, packed in added], now
    )
    outcomes = [*map(_combined, by_run.values()), *batch.unusable]
    cycles.record_outcomes(connection, cycle_id, outcomes)
    return outcomes


def _combined(by_variable: list[Outcome]) -> Outcome:
    if failed := [outcome for outcome in by_variable if outcome.outcome == "failed"]:
        return failed[-1]
    last = by_variable[-1]
    return replace(last, outcome="issued") if any(each.outcome == "issued" for each in by_variable) else last
