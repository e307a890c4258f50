"""Which runs a feed should deliver, and what the store still lacks of them."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import product

import numpy as np

from windloom.core.data.ensemble import same_height
from windloom.core.data.inputs import LONGEST_MODEL_LAG
from windloom.core.data.station import Station
from windloom.ingest.feeds.config import FeedConfig, ForecastFeed
from windloom.settings import Schedule
from windloom.store import stations
from windloom.store.connection.bulk import chunks
from windloom.store.database import Connection
from windloom.store.inputs import runs
from windloom.store.inputs.runs import RunOutline, StoredRun

Cells = frozenset[tuple[float, int, int]]  # (height, lead in hours, member)


def served(connection: Connection, config: FeedConfig, only: Sequence[str] = ()) -> list[Station]:
    chosen = stations.require(connection, only) if only else stations.page(connection)
    return [station for station in chosen if config.serves(station.id) and not station.simulated]


def own_schedule(schedule: Schedule, config: FeedConfig) -> Schedule:
    hours = config.run_hours if isinstance(config, ForecastFeed) else None
    return schedule.model_copy(update={"run_hours": hours}) if hours else schedule


def starts_for(schedule: Schedule, config: FeedConfig, main_starts: Iterable[int]) -> dict[int, int]:
    """The feed's runs that go with the main model's, each with the main start that it serves."""
    own = own_schedule(schedule, config)
    pairs = ((start if own is schedule else own.current_run(start), start) for start in main_starts)
    return {start: main for start, main in pairs if main - start <= LONGEST_MODEL_LAG}


def lacking(
    connection: Connection, config: FeedConfig, places: Sequence[Station], init_time: int
) -> tuple[list[Station], Cells]:
    """The stations that lack any part of a run, and the cells that any of them lacks.

    The measure is the feed's settings and not the runs before, which may have been fetched with fewer.
    """
    if not isinstance(config, ForecastFeed):
        return list(places), frozenset()
    outlines: dict[str, list[RunOutline]] = {}
    for outline in runs.outlines(connection, [station.id for station in places], [init_time]):
        if outline.nwp == config.nwp:
            outlines.setdefault(outline.station, []).append(outline)
    open_ = [place for place in places if not _is_settled(config, place, outlines.get(place.id, []))]
    missing = {place: whole_run(config, [place]) for place in open_}
    for part in chunks([place for place in open_ if place.id in outlines]):
        stored: dict[str, list[StoredRun]] = {}
        for run in runs.load(connection, [place.id for place in part], init_time, init_time):
            if run.nwp == config.nwp:
                stored.setdefault(run.station, []).append(run)
        for place in part:
            for height in config.heights_for(place.height_m):
                missing[place] -= _cells(stored.get(place.id, []), height, missing[place])
    # A station without a height stays in, so that the feed reports it.
    incomplete = [place for place in open_ if missing[place] or not config.heights_for(place.height_m)]
    return incomplete, frozenset().union(*set(missing.values()))


def whole_run(config: ForecastFeed, places: Iterable[Station]) -> Cells:
    heights = frozenset(height for place in places for height in config.heights_for(place.height_m))
    return _all_cells(heights, tuple(config.lead_hours), config.member_numbers)


@lru_cache(16)
def _all_cells(heights: frozenset[float], leads: tuple[int, ...], members: range) -> Cells:
    return frozenset(product(heights, leads, members))


def _is_settled(config: ForecastFeed, station: Station, outlines: list[RunOutline]) -> bool:
    """Whole or withdrawn, as far as that shows without loading the members."""
    whole = [
        outline.height_m
        for outline in outlines
        if outline.member_count >= len(config.member_numbers)
        and outline.speed_count == outline.member_count * len(outline.lead_hours)
        and not outline.outdated_count
        and set(config.lead_hours) <= set(outline.lead_hours.tolist())
    ]
    heights = config.heights_for(station.height_m) or (None,)
    withdrawn = any(outline.withdrawn_at for outline in outlines)
    return withdrawn or all(any(same_height(height, each) for each in whole) for height in heights)


def _cells(stored: list[StoredRun], height: float, wanted: Cells) -> Cells:
    run = next((run for run in stored if same_height(run.height_m, height)), None)
    if run is None:
        return frozenset()
    if not all(label.isdecimal() and label == str(int(label)) for label in run.ensemble.members):
        # From a file that names its members otherwise: the feed's would be added to them.
        return frozenset(cell for cell in wanted if cell[0] == height)
    known = np.isfinite(run.ensemble.speed) & (True if run.outdated is None else ~run.outdated)
    leads, members = run.ensemble.lead_hours.tolist(), run.ensemble.members
    return frozenset(
        (height, leads[lead], int(members[member])) for lead, member in np.argwhere(known).tolist()
    )
