"""What the ensemble feeds check before they ask for anything."""

from collections.abc import Generator, Sequence

from windloom.core.data.station import Station
from windloom.ingest.feeds.config import ForecastFeed
from windloom.ingest.feeds.errors import FeedProblem, RunGoneError, RunNotReadyError
from windloom.ingest.grids.targets import has_position
from windloom.times import HOUR, iso


def station_heights(
    config: ForecastFeed, stations: Sequence[Station]
) -> Generator[FeedProblem, None, dict[Station, float]]:
    """Report the stations that cannot be fetched, and return the height for each of the others."""
    heights = {}
    for station in stations:
        if not has_position(station):
            yield FeedProblem("The station has no latitude and longitude.", station.id)
        elif (height := config.height or station.height_m) is None:
            yield FeedProblem("Neither the station nor the feed has a height.", station.id)
        else:
            heights[station] = height
    return heights


def check_start(model: str, every_hours: int, init_time: int, now: float) -> None:
    if init_time % (every_hours * HOUR):
        raise RunGoneError(
            f"{model} has no run at {iso(init_time)}. It starts every {every_hours} h from 00 UTC."
        )
    if init_time > now:
        raise RunNotReadyError(f"The run of {iso(init_time)} has not started yet.")
