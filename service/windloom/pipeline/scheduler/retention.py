"""Applies the retention settings."""

import logging
from collections import Counter
from dataclasses import replace
from typing import get_args

from windloom.core.data.forecast import Variable
from windloom.core.method import SCENARIO_METHODS
from windloom.logs import fields
from windloom.pipeline.intake import inbox
from windloom.pipeline.live_scores.refresh import with_all_of
from windloom.settings import Settings
from windloom.store import marks, stations, upkeep
from windloom.store.connection.bulk import chunks
from windloom.store.database import Connection, Database
from windloom.store.inputs import runs
from windloom.store.issued import forecasts, scores
from windloom.times import ALL_TIME, DAY, HOUR, MINUTE

# Shortly before midnight UTC, when no run is about to come.
_PRUNE_AT = 23 * HOUR + 17 * MINUTE

log = logging.getLogger(__name__)


def prune_daily(database: Database, settings: Settings, now: float) -> None:
    """Once in each day's last minutes."""
    with database.read() as connection:
        if now % DAY < _PRUNE_AT or marks.get(connection, "pruned_day") == str(now // DAY):
            return
    log.info("Retention applied", extra=fields(**prune(database, settings, now)))
    with database.write() as connection:
        marks.put(connection, "pruned_day", str(now // DAY))


def prune(database: Database, settings: Settings, now: float) -> Counter[str]:
    """Days count back from each station's newest run or forecast, so an outage never empties a station.

    Input stays for as long as the training of any run that may still be caught up on reaches.
    """
    keep = settings.retention
    with database.read() as connection:
        newest_runs = {s: start for s, start in runs.newest(connection, now).items() if start is not None}
        newest_issues = forecasts.newest(connection)
        training_days = _training_days(connection, settings)
    deleted: Counter[str] = Counter()
    # A few stations a transaction, so that other writers get their turn.
    for ids in chunks(sorted(newest_runs), 50):
        if keep.inputs_days:
            days = {s: max(keep.inputs_days, training_days[s] + settings.schedule.catch_up_days) for s in ids}
            with database.write() as connection:
                deleted += upkeep.prune_inputs(
                    connection, {s: newest_runs[s] - (days[s] + 1) * DAY for s in ids}
                )
        if keep.forecasts_days:
            limits = {
                s: newest_issues[s].init_time - keep.forecasts_days * DAY for s in ids if s in newest_issues
            }
            for station, limit in limits.items():
                _complete_scores(database, station, limit)
            with database.write() as connection:
                deleted += upkeep.prune_forecasts(connection, limits)
    before = now - keep.records_days * DAY
    with database.write() as connection:
        deleted += upkeep.prune_records(connection, before)
    return deleted + Counter(inbox_files=inbox.prune_done(settings.inbox, before))


def _training_days(connection: Connection, settings: Settings) -> dict[str, int]:
    """Learnt power also trains on the runs of the region's other stations."""
    places, metered = stations.page(connection), stations.metered(connection)
    regions = {place.region for place in places if place.region and place.id in metered}
    longest = max(settings.training_days, settings.power_training_days)
    return {
        place.id: longest if place.id in metered or place.region in regions else settings.training_days
        for place in places
    }


def _complete_scores(database: Database, station: str, before: int) -> None:
    """Most scenario methods are scored only when asked for, which takes the forecasts about to go."""
    for variable in get_args(Variable):
        with database.read() as connection:
            issued = forecasts.all_revisions(connection, [station], ALL_TIME[0], before - 1, variable)
            rows = scores.between(connection, station, min(issued)[1], before - 1, variable) if issued else []
            completed = with_all_of(connection, rows, SCENARIO_METHODS)
        if completed:
            with database.write() as connection:
                scores.settle(connection, [replace(row, unseen_changes=0) for row in completed])
