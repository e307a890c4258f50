"""Runs a feed."""

import threading
from collections.abc import Callable, Iterator, Sequence, Set
from contextlib import closing
from typing import Any

from windloom.core.data.station import Station
from windloom.ingest.feeds.archives import feed as archives
from windloom.ingest.feeds.config import FeedConfig, ForecastFeed
from windloom.ingest.feeds.dwd import cdc, icon
from windloom.ingest.feeds.errors import FeedProblem
from windloom.ingest.feeds.open_meteo import feed as open_meteo
from windloom.ingest.feeds.request import Request, check_start, unserved
from windloom.ingest.feeds.session import Session, Traffic
from windloom.ingest.reading import Reading

__all__ = ["FeedProblem", "download_size", "fetch"]

_FEEDS: dict[str, Callable[[Any, Request, Session], Iterator[Reading | FeedProblem]]] = {
    "gefs": archives.fetch,
    "ecmwf": archives.fetch,
    "open-meteo": open_meteo.fetch,
    "dwd-icon": icon.fetch,
    "dwd-cdc": cdc.fetch,
}
# For the feeds that keep history.
_SIZES: dict[str, Callable[[Any, Request, Session], float]] = {
    "gefs": archives.download_size,
    "ecmwf": archives.download_size,
    "open-meteo": open_meteo.download_size,
    "dwd-cdc": cdc.download_size,
}


def fetch(
    config: FeedConfig,
    stations: Sequence[Station],
    init_time: int,
    *,
    now: float,
    stop: threading.Event | None = None,
    missing: Set[tuple[float, int, int]] | None = None,
    traffic: Traffic | None = None,
) -> Iterator[Reading | FeedProblem]:
    """The run that starts at `init_time`, or the observations up to `now`, piece by piece.

    A run always has its full shape, with NaN for what did not arrive or is not `missing` (see `Request`).
    Raises RunNotReadyError if it is not published yet, RunGoneError if it can no longer be had, and
    FeedError on any other failure of the whole fetch, or once `stop` is set.
    """
    served = [station for station in stations if config.serves(station.id)]
    if isinstance(config, ForecastFeed):
        problems = {station: unserved(config, station) for station in served}
        yield from filter(None, problems.values())
        if served := [station for station in served if not problems[station]]:
            check_start(config, init_time, now)
    if served:
        with closing(Session(config, now, stop, traffic)) as session:
            yield from _FEEDS[config.type](config, Request(served, init_time, missing), session)


def download_size(config: FeedConfig, stations: Sequence[Station], init_time: int, *, now: float) -> float:
    """About how many bytes one whole fetch takes. The feed must keep history, and serve the stations."""
    with closing(Session(config, now, None)) as session:
        return _SIZES[config.type](config, Request(stations, init_time), session)
