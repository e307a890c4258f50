"""Chooses and orders what a forecast is made from, in one way for the cycle and the backtest."""

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from windloom.core.arrays import Floats
from windloom.core.data.archive import StationArchive
from windloom.core.data.ensemble import DEFAULT_NWP
from windloom.core.data.history import RunHistory
from windloom.core.data.inputs import RunSeries, StationInputs
from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station, nearest_height
from windloom.core.screening.members import screen_members

# Bounds a farm's predictors, so that the cost of a region grows in step with its size.
MOST_NEIGHBOURS = 10


def series_of(archive: StationArchive) -> list[RunSeries]:
    """Build these once for an archive. They serve every start."""
    return [
        RunSeries(
            archive.station.id,
            nwp,
            height,
            RunHistory.of({start: run.ensemble for start, run in screen_members(runs).items()}),
            runs,
        )
        for (nwp, height), runs in archive.by_model_and_height.items()
    ]


def inputs_at(
    init_time: int,
    station: Station,
    series: Sequence[RunSeries],
    observations: Observations,
    neighbours: Iterable[tuple[Station, Sequence[RunSeries]]] = (),
    power_curve: Floats | None = None,
) -> StationInputs:
    """The inputs of the forecast that starts at `init_time`, from each station's series in any order."""
    lent = (ordered_series(theirs, neighbour, init_time)[0] for neighbour, theirs in neighbours)
    return StationInputs(
        station,
        tuple(ordered_series(series, station, init_time)),
        observations,
        tuple(each for each in lent if _has_started(each, init_time)),
        power_curve,
    )


def choose_neighbours(station: Station, fleet: Iterable[Station]) -> list[Station]:
    """The nearest other stations of its region, by id. Without positions, the next in order of id."""
    region = sorted(
        (other for other in fleet if station.region and other.region == station.region),
        key=lambda other: other.id,
    )
    own = sum(other.id < station.id for other in region)
    ranked = ((_distance(station, other), abs(at - own), at) for at, other in enumerate(region))
    nearest = heapq.nsmallest(MOST_NEIGHBOURS, (each for each in ranked if region[each[2]].id != station.id))
    return [region[at] for at in sorted(at for *_, at in nearest)]


def _distance(one: Station, other: Station) -> float:
    """In degrees of latitude, on a plane that touches the earth at `one`."""
    if one.latitude is None or one.longitude is None or other.latitude is None or other.longitude is None:
        return math.inf
    east = ((other.longitude - one.longitude + 180) % 360 - 180) * math.cos(math.radians(one.latitude))
    return math.hypot(east, other.latitude - one.latitude)


def ordered_series(series: Sequence[RunSeries], station: Station, init_time: int) -> list[RunSeries]:
    """The main model first. A model or height that came only after the start is no part of the forecast."""
    main = station.main_nwp or DEFAULT_NWP
    started = [each for each in series if _has_started(each, init_time)]
    ordered = []
    for nwp in (main, *sorted({each.nwp for each in started} - {main})):
        heights = [each for each in started if each.nwp == nwp]
        ordered += _own_height_first(heights, station, init_time) if heights else []
    if not ordered or ordered[0].nwp != main:
        ordered.insert(0, RunSeries(station.id, main, None, RunHistory.of({}), {}))
    return ordered


def _has_started(series: RunSeries, init_time: int) -> bool:
    return bool(len(series.history) and series.history.init_times[0] <= init_time)


def _own_height_first(heights: list[RunSeries], station: Station, init_time: int) -> list[RunSeries]:
    """Of the heights that the newest run has, the one nearest the station's. Unstated heights go with it."""
    stated = {each.height_m: each for each in heights if each.height_m is not None}
    if len(heights) == 1 or not stated:
        return heights
    newest = {
        height: each.history.between(-math.inf, init_time).init_times[-1] for height, each in stated.items()
    }
    latest = max(newest.values())
    chosen = nearest_height([height for height, start in newest.items() if start == latest], station)
    own = stated[chosen or 0]
    for unstated in (each for each in heights if each.height_m is None):
        history = RunHistory.join([own.history, unstated.history])
        own = replace(own, history=history, runs={**unstated.runs, **own.runs})
    return [own, *(stated[height] for height in sorted(stated, reverse=True) if height != chosen)]
