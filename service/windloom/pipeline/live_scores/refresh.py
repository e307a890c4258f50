"""Scores issued forecasts as their observations arrive."""

import threading
import time
from collections.abc import Sequence
from dataclasses import replace

from windloom.core.data.ensemble import RunKey
from windloom.core.screening.series import STUCK_CALM_DURATION
from windloom.pipeline.live_scores.score_batch import ScoreTask, score_batch
from windloom.settings import Settings
from windloom.store.connection.bulk import chunks
from windloom.store.database import Database
from windloom.store.inputs import observations
from windloom.store.issued import forecasts, scores
from windloom.store.issued.scores import RunScores
from windloom.workers.batches import map_batches

BATCH_SIZE = 100
PARALLEL_FROM = 400


def score_due(database: Database, settings: Settings, stop: threading.Event) -> None:
    """Score each forecast that is new, or has new observations in its range."""
    with database.read() as connection:
        due = scores.due(connection)
    batches = list(chunks(due, BATCH_SIZE))
    matching = settings.matching()

    def tasks_of(batch: Sequence[RunScores]) -> list[ScoreTask]:
        now = int(time.time())
        # Quality control needs the stretch around a value to judge it.
        first = min(row.init_time for row in batch) - STUCK_CALM_DURATION
        last = max(row.last_valid_time for row in batch) + STUCK_CALM_DURATION
        with database.read() as connection:
            series = observations.load(connection, sorted({row.station_id for row in batch}), first, last)
            wanted = [
                (RunKey(row.station_id, row.init_time), row.revision)
                for row in batch
                if len(series[row.station_id].between(row.init_time + 1, now))
            ]
            contents = forecasts.contents(connection, wanted)
        return [
            ScoreTask(run, content, series[run.station].between(first, now), matching)
            for run, content in contents.items()
        ]

    observed = sum(row.last_valid_time < time.time() for row in due)
    processes = settings.processes if observed >= PARALLEL_FROM else 1
    for results, batch in zip(
        map_batches(score_batch, map(tasks_of, batches), processes=processes), batches, strict=True
    ):
        settled = []
        for row in batch:
            leads, by_method = results.get(
                RunKey(row.station_id, row.init_time), (row.observed_leads, row.by_method)
            )
            settled.append(replace(row, observed_leads=leads, by_method=by_method))
        with database.write() as connection:
            scores.settle(connection, settled)
        if stop.is_set():
            return
