"""Applies the retention settings."""

from collections import Counter

from windloom.core.training.training_set import training_period
from windloom.pipeline.intake import inbox
from windloom.settings import Settings
from windloom.store import retention
from windloom.store.connection.bulk import chunks
from windloom.store.database import Database
from windloom.store.inputs import runs
from windloom.store.issued import forecasts
from windloom.times import DAY


def prune(database: Database, settings: Settings, now: float) -> Counter[str]:
    """Days count back from each station's newest run or forecast, so an outage never empties a station.

    Input stays for as long as the training of any run that may still be caught up on reaches.
    """
    keep = settings.retention
    with database.read() as connection:
        newest_runs = {s: start for s, start in runs.newest(connection).items() if start is not None}
        newest_issues = forecasts.newest(connection)
    deleted: Counter[str] = Counter()
    # A few stations a transaction, so that other writers get their turn.
    for ids in chunks(sorted(newest_runs), 50):
        with database.write() as connection:
            if keep.inputs_days:
                days = max(keep.inputs_days, settings.training_days + settings.schedule.catch_up_days)
                deleted += retention.prune_inputs(
                    connection, {s: training_period(newest_runs[s], days)[0] for s in ids}
                )
            if keep.forecasts_days:
                limits = {
                    s: newest_issues[s].init_time - keep.forecasts_days * DAY
                    for s in ids
                    if s in newest_issues
                }
                deleted += retention.prune_forecasts(connection, limits)
    before = now - keep.records_days * DAY
    with database.write() as connection:
        deleted += retention.prune_records(connection, before)
    return deleted + Counter(inbox_files=inbox.prune_done(settings.inbox, before))
