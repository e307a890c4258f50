"""Runs a feed."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import Any

from windloom.core.data.station import Station
from windloom.ingest.feeds import dwd_cdc, dwd_icon, open_meteo
from windloom.ingest.feeds.config import FeedConfig
from windloom.ingest.feeds.errors import FeedProblem
from windloom.ingest.feeds.session import Session
from windloom.ingest.reading import Reading

__all__ = ["FeedProblem", "fetch"]

FEEDS: dict[str, Callable[[Any, Sequence[Station], int, Session], Iterator[Reading | FeedProblem]]] = {
    "open-meteo": open_meteo.fetch,
    "dwd-icon": dwd_icon.fetch,
    "dwd-cdc": dwd_cdc.fetch,
}


def fetch(
    config: FeedConfig,
    stations: Sequence[Station],
    init_time: int,
    *,
    now: float,
    stop: threading.Event | None = None,
) -> Iterator[Reading | FeedProblem]:
    """The run that starts at `init_time`, or the observations up to `now`, piece by piece.

    A run always has its full shape, with NaN for what did not arrive. Raises RunNotReadyError if it is
    not published yet, RunGoneError if it can no longer be had, and FeedError on any other failure of the
    whole fetch, or once `stop` is set.
    """
    if served := [station for station in stations if config.serves(station.id)]:
        with closing(Session(config, now, stop)) as session:
            yield from FEEDS[config.type](config, served, init_time, session)
