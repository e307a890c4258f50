"""The `[feeds.NAME]` tables of windloom.toml. Settings import this, so it must stay light."""

from collections.abc import Mapping
from itertools import combinations
from typing import Annotated

from pydantic import Field

from windloom.errors import InputError
from windloom.ingest.feeds.archives.config import EcmwfFeed, GefsFeed
from windloom.ingest.feeds.base_config import BaseFeed, ForecastFeed
from windloom.ingest.feeds.dwd.config import DwdCdcFeed, DwdIconFeed
from windloom.ingest.feeds.open_meteo.config import OpenMeteoFeed
from windloom.wording import list_ids

__all__ = [
    "BaseFeed",
    "DwdCdcFeed",
    "DwdIconFeed",
    "EcmwfFeed",
    "FeedConfig",
    "ForecastFeed",
    "GefsFeed",
    "OpenMeteoFeed",
    "check_feeds",
]

FeedConfig = Annotated[
    GefsFeed | EcmwfFeed | OpenMeteoFeed | DwdIconFeed | DwdCdcFeed, Field(discriminator="type")
]


def check_feeds(feeds: Mapping[str, FeedConfig]) -> None:
    """Refuse two ensemble feeds that would splice their runs into one history at some station."""
    ensembles = {name: feed for name, feed in feeds.items() if isinstance(feed, ForecastFeed)}
    for (first, one), (second, other) in combinations(ensembles.items(), 2):
        if one.nwp == other.nwp and (shared := _shared_stations(one, other)):
            raise InputError(
                f"[feeds.{first}] and [feeds.{second}] would both store runs for {shared} under the model "
                f'name "{one.nwp}", which would mix them. Name each model with nwp, such as '
                f'nwp = "{second if second != one.nwp else other.type}" in [feeds.{second}], or give the '
                "feeds different stations. To keep several heights of one model, list them in one feed's "
                "heights."
            )


def _shared_stations(one: ForecastFeed, other: ForecastFeed) -> str | None:
    if one.stations is None and other.stations is None:
        return "every station"
    listed = {*(one.stations or ()), *(other.stations or ())}
    shared = sorted(station for station in listed if one.serves(station) and other.serves(station))
    return list_ids(shared, 5) if shared else None
