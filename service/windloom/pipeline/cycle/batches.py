"""Takes a cycle's runs through loading, fitting and committing, a batch at a time."""

import logging
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial

from windloom.core.data.ensemble import RunKey
from windloom.core.make_forecasts import ForecastJob
from windloom.core.method import Method
from windloom.core.screening.passed import PassedByStation
from windloom.errors import UnavailableError
from windloom.pipeline.cycle.commit_batch import commit_batch
from windloom.pipeline.cycle.fit_batch import fit_batch
from windloom.pipeline.cycle.load_batch import Batch, Fleet, load_batch
from windloom.settings import Settings
from windloom.store.cycles import Outcome
from windloom.store.database import Database
from windloom.workers.batches import map_batches

# Work is counted in runs of a mast. A metered farm also brings years of history and its learner.
BATCH_SIZE = 50
FARM_SIZE = 10
# Less work is done before other processes have started.
PARALLEL_FROM = 200
PARALLEL_FROM_FARMS = 6

log = logging.getLogger(__name__)


def issue_in_batches(
    database: Database, settings: Settings, method: Method, cycle_id: int, targets: Sequence[RunKey]
) -> Iterator[tuple[list[Outcome], PassedByStation]]:
    """The outcomes of each batch and the readings that it passed, once it is committed."""
    if not targets:
        return
    with database.read() as connection:
        fleet = Fleet.load(connection)
    loaded: deque[Batch] = deque()

    def jobs_of(keys: Sequence[RunKey]) -> list[ForecastJob]:
        loaded.append(_load(database, settings, method, fleet, keys))
        return loaded[-1].jobs

    farms = len(fleet.metered & {run.station for run in targets})
    results = map_batches(
        partial(fit_batch, method=method, matching=settings.matching()),
        map(jobs_of, _split(targets, fleet)),
        processes=settings.processes if len(targets) >= PARALLEL_FROM or farms >= PARALLEL_FROM_FARMS else 1,
        dask_address=settings.dask_address,
    )
    with closing(results):  # after an error, its traceback would keep the workers alive
        for fitted in results:
            with database.write() as connection:
                outcomes = commit_batch(connection, settings, cycle_id, fleet, loaded.popleft(), fitted)
            yield outcomes, fitted.passed


def _split(targets: Sequence[RunKey], fleet: Fleet) -> Iterator[list[RunKey]]:
    batch: list[RunKey] = []
    size = 0
    for run in targets:
        is_new_farm = run.station in fleet.metered and not (batch and batch[-1].station == run.station)
        size += FARM_SIZE if is_new_farm else 1
        batch.append(run)
        if size >= BATCH_SIZE:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _load(
    database: Database, settings: Settings, method: Method, fleet: Fleet, keys: Sequence[RunKey]
) -> Batch:
    """One station's damaged input must not stop the rest."""
    try:
        with database.read() as connection:
            return load_batch(connection, settings, method, fleet, keys)
    except UnavailableError:
        raise
    except Exception as error:
        if len(keys) == 1:
            log.exception("Loading the input of %s failed", keys[0].station)
            return Batch(
                unusable=[Outcome(*keys[0], "failed", detail=f"Its stored input is damaged: {error!r}")]
            )
    return Batch.join([_load(database, settings, method, fleet, [run]) for run in keys])
