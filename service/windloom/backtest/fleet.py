"""Replays many stations: here, on all cores, or on a Dask cluster, with the same results."""

from collections.abc import Generator, Iterable
from functools import partial
from itertools import chain, islice

from windloom.backtest.plan import Plan
from windloom.backtest.replay import Batch, replay
from windloom.core.data.station import StationArchive
from windloom.workers.batches import map_batches

# With fewer stations, starting processes costs about as much as it saves.
PARALLEL_FROM = 4


def replay_fleet(
    archives: Iterable[StationArchive],
    plan: Plan,
    *,
    processes: int | None = 1,
    dask_address: str | None = None,
) -> Generator[Batch, None, None]:
    """The batches of each station in turn. `processes=None` uses all cores."""
    remaining = iter(archives)
    first = list(islice(remaining, PARALLEL_FROM))
    stations = chain(first, remaining)
    if dask_address or (processes != 1 and len(first) == PARALLEL_FROM):
        work = partial(_replay_whole, plan)
        for batches in map_batches(work, stations, processes=processes, dask_address=dask_address):
            yield from batches
    else:
        for archive in stations:
            yield from replay(archive, plan)


def _replay_whole(plan: Plan, archive: StationArchive) -> list[Batch]:
    return list(replay(archive, plan))
