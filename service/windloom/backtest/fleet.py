"""Replays many stations: here, on all cores, or on a Dask cluster, with the same results."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain, islice
from tempfile import TemporaryFile
from typing import TypeVar

import numpy as np

from windloom.backtest.batch import Batch
from windloom.backtest.forecaster import Neighbours
from windloom.backtest.plan import PORTFOLIO, Plan
from windloom.backtest.replay import Task, replay
from windloom.backtest.scoring.packed import Spool
from windloom.backtest.scoring.portfolio import PortfolioTask, replay_portfolio
from windloom.core.data.archive import StationArchive
from windloom.core.data.inputs import RunSeries
from windloom.core.data.station import Station
from windloom.core.station_inputs import MOST_NEIGHBOURS, choose_neighbours, series_of
from windloom.errors import InputError
from windloom.times import DAY
from windloom.workers.batches import map_batches

Item = TypeVar("Item")

# With fewer tasks, starting processes costs about as much as it saves.
_PARALLEL_FROM = 4
# Bounds a task's time and memory. Each task fits the slow learner once more than one long replay would.
_TASK_RUNS = 128
_PORTFOLIO_TASK_FORECASTS = 400
# Screening compares the runs that a forecast uses with those before them.
_RUNS_LOOK_BACK = 4 * DAY


class Regions:
    """Lends each station the runs of its neighbours, which need not be replayed themselves."""

    def __init__(self, stations: Sequence[Station], load: Callable[[str], StationArchive]) -> None:
        self._stations, self._load = [station for station in stations if station.region], load
        self._main_series = lru_cache(3 * MOST_NEIGHBOURS)(self._load_main_series)

    def neighbours(self, station: Station) -> Neighbours:
        return [self._main_series(other.id) for other in choose_neighbours(station, self._stations)]

    def _load_main_series(self, station_id: str) -> tuple[Station, list[RunSeries]]:
        archive = self._load(station_id)
        heights = {key: runs for key, runs in archive.further.items() if key[0] == archive.main_nwp}
        return archive.station, series_of(replace(archive, further=heights))


def replay_fleet(
    archives: Iterable[StationArchive],
    plan: Plan,
    *,
    regions: Regions | None = None,
    processes: int | None = 1,
    dask_address: str | None = None,
) -> Generator[Batch, None, None]:
    """The batches of each station in turn, then the portfolio's. `processes=None` uses all cores.

    Without `regions`, a farm's neighbours are taken from the `archives`, which are then all held at once.
    """
    if regions is None and plan.variable == "power":
        by_id = {archive.station.id: archive for archive in archives}
        archives, regions = by_id.values(), Regions([a.station for a in by_id.values()], by_id.__getitem__)
    tasks = (task for archive in archives for task in _tasks(archive, plan, regions))
    batches = _mapped(partial(replay, plan), tasks, processes, dask_address)
    if not plan.portfolio:
        yield from batches
        return
    with TemporaryFile() as file, closing(batches):
        spool = Spool(file)
        for batch in batches:
            spool.add(batch)
            yield batch
        yield from _mapped(partial(replay_portfolio, plan), _portfolio_tasks(spool), processes, dask_address)


def _mapped(
    work: Callable[[Item], Batch], tasks: Iterator[Item], processes: int | None, dask_address: str | None
) -> Generator[Batch, None, None]:
    first = list(islice(tasks, _PARALLEL_FROM))
    processes = processes if len(first) == _PARALLEL_FROM else 1
    yield from map_batches(work, chain(first, tasks), processes=processes, dask_address=dask_address)


def _tasks(archive: StationArchive, plan: Plan, regions: Regions | None) -> Iterator[Task]:
    if plan.portfolio and archive.station.id == PORTFOLIO:
        raise InputError(f"--portfolio names the sum {PORTFOLIO!r}, but a station has that id.")
    starts = sorted(start for start in archive.runs if plan.start <= start <= plan.end)
    if not starts:
        yield Task(archive, (), (), 1)
        return
    metered = not np.isnan(archive.observations.power_mw).all()
    neighbours = (
        regions.neighbours(archive.station) if regions and (metered or plan.variable == "power") else ()
    )
    size = math.ceil(len(starts) / math.ceil(len(starts) / _TASK_RUNS))
    for first in range(0, len(starts), size):
        part = starts[first : first + size]
        lent = [(station, [_cut(each, part) for each in series]) for station, series in neighbours]
        yield Task(archive, lent, part, (first + len(part)) / len(starts))


def _cut(series: RunSeries, starts: Sequence[int]) -> RunSeries:
    """With the whole history, and only the members that forecasts at these starts read."""
    first, last = starts[0] - _RUNS_LOOK_BACK, starts[-1]
    return replace(series, runs={start: run for start, run in series.runs.items() if first <= start <= last})


def _portfolio_tasks(spool: Spool) -> Iterator[PortfolioTask]:
    runs, stations, done = spool.by_start(), len(spool.stations), 0
    while part := list(islice(runs, max(_PORTFOLIO_TASK_FORECASTS // max(stations, 1), 1))):
        done += len(part)
        yield PortfolioTask(part, stations, done / len(spool))
