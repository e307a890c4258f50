"""Keeps the live scores up with the observations. It has a lock of its own, so issuing never waits for it."""

import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, zip_longest

from windloom.core.data.ensemble import RunKey
from windloom.core.data.measurements import Observations
from windloom.core.screening.passed import PassedByStation
from windloom.pipeline.live_scores.score_batch import ScoreTask, score_batch
from windloom.pipeline.live_scores.served import IssuedRun, is_backfill, revisions_to_score, score_methods
from windloom.settings import Settings
from windloom.store import definitions, stations
from windloom.store.connection.bulk import chunks
from windloom.store.connection.locks import exclusive
from windloom.store.database import Connection, Database
from windloom.store.inputs import observations, runs
from windloom.store.issued import forecasts, scores
from windloom.store.issued.packing import unpack
from windloom.store.issued.scores import RunScores
from windloom.times import DAY
from windloom.workers.batches import map_batches

BATCH_SIZE = 100
# Fewer runs are scored before other processes have started.
PARALLEL_FROM = 400
# Screening judges a value by the days around it.
CONTEXT_BEFORE, CONTEXT_AFTER = 10 * DAY, 2 * DAY


def score_due(
    database: Database,
    settings: Settings,
    stop: threading.Event,
    *,
    wait: float = 0,
    passed: PassedByStation | None = None,
) -> None:
    """Score each forecast that is new, or has new observations in its range."""
    with exclusive(database, "scoring", wait=wait) as held:
        if not held:
            return
        with database.read() as connection:
            due = scores.due(connection)
        by_variable = groupby(due, lambda row: row.variable)
        batches = [batch for _, rows in by_variable for batch in chunks(list(rows), BATCH_SIZE)]
        results = map_batches(
            partial(score_batch, matching=settings.matching()),
            map(partial(_load_tasks, database, passed or {}), batches),
            processes=settings.processes if len(due) >= PARALLEL_FROM else 1,
        )
        for scored, batch in zip(results, batches, strict=True):
            with database.write() as connection:
                scores.settle(connection, list(({row.run: row for row in (*batch, *scored)}).values()))
            if stop.is_set():
                return


def with_all_of(connection: Connection, rows: Sequence[RunScores], methods: Sequence[str]) -> list[RunScores]:
    """Rows of one variable, with the scores of these scenario methods too, while their forecasts are kept."""
    lacking = [row for row in rows if row.observed and not row.by_method.keys() >= set(methods)]
    completed: dict[RunKey, RunScores] = {}
    for part in chunks(lacking, BATCH_SIZE):
        # A revision that has come since the row was read may have other leads.
        current = [
            run for run in _issued_runs(connection, part) if run.revisions[-1][0].revision <= run.row.revision
        ]
        completed |= {row.run: row for row in score_methods(current, methods)}
    return [completed.get(row.run, row) for row in rows]


def _issued_runs(connection: Connection, rows: Sequence[RunScores]) -> list[IssuedRun]:
    """Runs whose forecasts are pruned are absent."""
    ids, starts, variable = (
        sorted({r.station_id for r in rows}),
        [r.init_time for r in rows],
        rows[0].variable,
    )
    issued = forecasts.all_revisions(connection, ids, min(starts), max(starts), variable)
    found = {
        row.run: IssuedRun(replace(row, backfill=is_backfill(issued[row.run][0], row.last_valid_time)), [])
        for row in rows
        if row.run in issued
    }
    chosen = [revisions_to_score(issued[run], each.row.last_valid_time) for run, each in found.items()]
    for turn in zip_longest(*chosen):
        issues = [issue for issue in turn if issue]
        contents = forecasts.contents(connection, [(issue.run, issue.revision) for issue in issues], variable)
        for issue in issues:
            found[issue.run].revisions.append((issue, unpack(contents[issue.run])[0]))
    return list(found.values())


def _load_tasks(database: Database, passed: PassedByStation, batch: Sequence[RunScores]) -> list[ScoreTask]:
    now, ids = int(time.time()), sorted({row.station_id for row in batch})
    first = min(row.init_time for row in batch) - CONTEXT_BEFORE
    last = min(max(row.last_valid_time for row in batch) + CONTEXT_AFTER, now)
    with database.read() as connection:
        places = stations.find(connection, ids)
        measured = observations.load(connection, ids, first, last)
        measured = definitions.with_outages(connection, list(places.values()), measured)
        unscreened = {row.station_id for row in batch if not _is_passed(row, measured, passed)}
        histories = runs.main_histories(connection, [places[each] for each in unscreened], first, last)
        issued = _issued_runs(connection, batch)
    return [
        ScoreTask(
            places[station],
            list(own),
            measured[station].between(first, now),
            histories.get(station),
            is_screened=station not in unscreened,
        )
        for station, own in groupby(issued, lambda run: run.row.station_id)
    ]


def _is_passed(row: RunScores, measured: dict[str, Observations], passed: PassedByStation) -> bool:
    readings = passed.get((row.station_id, row.variable))
    return readings is not None and readings.vouch_for(
        measured[row.station_id], row.variable, row.init_time, row.last_valid_time
    )
