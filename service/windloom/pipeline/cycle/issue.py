"""Loads batches of runs, has their forecasts made, and commits each batch with its outcomes."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial

from windloom.core.data.ensemble import RunKey
from windloom.core.method import Method
from windloom.core.training.training_set import training_period
from windloom.errors import UnavailableError
from windloom.pipeline import webhooks
from windloom.pipeline.cycle.completeness import arrivals
from windloom.pipeline.cycle.fit_batch import Failed, Made, Result, Task, make_batch
from windloom.settings import Settings
from windloom.store import cycles, stations
from windloom.store.connection.bulk import chunks
from windloom.store.cycles import Outcome
from windloom.store.database import Connection, Database
from windloom.store.inputs import observations, runs
from windloom.store.issued import forecasts, scores
from windloom.store.issued.forecasts import Issue
from windloom.times import HOUR
from windloom.workers.batches import map_batches

BATCH_SIZE = 50
# Fewer runs are done before other processes have started.
PARALLEL_FROM = 200

log = logging.getLogger(__name__)


def publish(
    database: Database, settings: Settings, method: Method, cycle_id: int, targets: Sequence[RunKey]
) -> Iterator[list[Outcome]]:
    """The outcomes of each batch, once it is committed."""
    batches = list(chunks(targets, BATCH_SIZE))
    seen: dict[RunKey, Issue] = {}
    unusable: dict[RunKey, Outcome] = {}

    def tasks_of(batch: Sequence[RunKey]) -> list[Task]:
        try:
            with database.read() as connection:
                seen.update(_newest_revisions(connection, batch))
                return _load(connection, settings, method, batch, seen, unusable)
        except UnavailableError:
            raise
        except Exception as error:
            if len(batch) > 1:
                return [task for run in batch for task in tasks_of([run])]
            log.exception("Loading the input of %s failed", batch[0].station)
            unusable[batch[0]] = Outcome(
                *batch[0], "failed", detail=f"Its stored input is damaged: {error!r}"
            )
            return []

    made = map_batches(
        partial(make_batch, method=method, matching=settings.matching()),
        map(tasks_of, batches),
        processes=settings.processes if len(targets) >= PARALLEL_FROM else 1,
        dask_address=settings.dask_address if targets else None,
    )
    with closing(made):  # after an error, its traceback would keep the workers alive
        for results, batch in zip(made, batches, strict=True):
            with database.write() as connection:
                outcomes = _commit(connection, settings, cycle_id, results, seen)
                outcomes += [unusable[run] for run in batch if run in unusable]
                cycles.record_outcomes(connection, cycle_id, outcomes)
            yield outcomes


def _newest_revisions(connection: Connection, keys: Sequence[RunKey]) -> dict[RunKey, Issue]:
    starts = [run.init_time for run in keys] or [0]
    found = forecasts.revisions(connection, sorted({run.station for run in keys}), min(starts), max(starts))
    return {run: found[run] for run in keys if run in found}


def _load(
    connection: Connection,
    settings: Settings,
    method: Method,
    batch: Sequence[RunKey],
    issued: dict[RunKey, Issue],
    unusable: dict[RunKey, Outcome],
) -> list[Task]:
    arrived = arrivals(connection, settings, batch)
    starts: dict[str, list[int]] = {}
    for run in batch:
        if run in arrived and arrived[run].outline.speed_count:
            starts.setdefault(run.station, []).append(run.init_time)
        else:
            partial_run = "The run has no wind speed yet: only u, only v or only direction has arrived."
            unusable[run] = Outcome(
                *run, "missing", detail=partial_run if run in arrived else "No such run is stored."
            )
    by_period: dict[tuple[int, int], list[str]] = {}
    for station, times in starts.items():
        by_period.setdefault((min(times), max(times)), []).append(station)
    tasks = []
    for (first, last), ids in by_period.items():
        reach = training_period(first, method.history_days)[0]
        ensembles = runs.load(connection, ids, first, last)
        history = runs.histories(connection, ids, reach, last)
        observed = observations.load(connection, ids, reach, last)
        for run in (RunKey(station, start) for station in ids for start in starts[station]):
            fingerprint = issued[run].fingerprint if run in issued else None
            past = history[run.station], observed[run.station]
            tasks.append(Task(run, *ensembles[run], *past, arrived[run].shortfall, fingerprint))
    return tasks


def _commit(
    connection: Connection,
    settings: Settings,
    cycle_id: int,
    results: dict[RunKey, Result],
    seen: dict[RunKey, Issue],
) -> list[Outcome]:
    current = _newest_revisions(connection, list(results))
    places = stations.find(connection, sorted({run.station for run in results}))
    now = time.time()
    outcomes, added = [], []
    for run, result in results.items():
        last = current.get(run)
        if isinstance(result, Failed):
            outcomes.append(Outcome(*run, "failed", detail=result.detail))
        # A revision that appeared meanwhile is from a cycle that took over, and saw newer input.
        elif last and (result is None or last != seen.get(run)):
            outcomes.append(Outcome(*run, "unchanged", last.revision, last.quality))
        elif result:
            revision, issued_at = (last.revision + 1, max(now, last.issued_at + 1e-6)) if last else (1, now)
            simulated = places[run.station].simulated
            issue = Issue(
                *run,
                revision,
                issued_at,
                cycle_id,
                result.calibration,
                result.quality,
                simulated,
                result.fingerprint,
            )
            added.append((issue, result))
            outcomes.append(Outcome(*run, "issued", revision, result.quality))
    forecasts.add(connection, [(issue, made.content) for issue, made in added])
    observed_until = observations.last_times(connection, now, list(places))
    scores.put(connection, [_unscored(issue, made, observed_until) for issue, made in added])
    webhooks.queue_issued(connection, settings, [issue for issue, _ in added], now)
    return outcomes


def _unscored(issue: Issue, made: Made, observed_until: dict[str, int]) -> scores.RunScores:
    last_valid_time = issue.init_time + round(made.last_lead_hours * HOUR)
    due = int(observed_until.get(issue.station_id, issue.init_time) > issue.init_time)
    return scores.RunScores(*issue.run, issue.revision, last_valid_time, due, observed_leads=0, by_method={})
