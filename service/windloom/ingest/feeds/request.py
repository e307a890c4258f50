"""What a feed is asked for, and what the ensemble feeds check before they download anything."""

from collections.abc import Sequence, Set
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.feeds.config import ForecastFeed
from windloom.ingest.feeds.errors import FeedProblem, RunGoneError, RunNotReadyError
from windloom.ingest.grids.assemble import station_runs
from windloom.ingest.grids.targets import has_position
from windloom.ingest.reading import StationRun
from windloom.times import HOUR, iso
from windloom.wording import listing


class Request(NamedTuple):
    stations: Sequence[Station]
    init_time: int
    # (height, lead in hours, member) that are not stored yet; None for all. A feed may leave out the others.
    missing: Set[tuple[float, int, int]] | None = None


def unserved(config: ForecastFeed, station: Station) -> FeedProblem | None:
    """Why the feed cannot serve the station, as far as the settings tell."""
    heights, offered = config.heights_for(station.height_m), config.offered_heights
    if not has_position(station):
        message = "The station has no latitude and longitude."
    elif not heights:
        message = "Neither the station nor the feed has a height."
    elif offered and (lacking := [height for height in heights if height not in offered]):
        message = (
            f"{config.model_name} has no wind at {lacking[0]:g} m. It has {listing(offered)} m. "
            "To calibrate from another height, set the feed's height."
        )
    else:
        return None
    return FeedProblem(message, station.id, "unserved")


def check_start(config: ForecastFeed, init_time: int, now: float) -> None:
    if init_time % (config.run_every_hours * HOUR):
        raise RunGoneError(
            f"{config.model_name} has no run at {iso(init_time)}. "
            f"It starts every {config.run_every_hours} h from 00 UTC: set run_hours."
        )
    if init_time > now:
        raise RunNotReadyError(f"The run of {iso(init_time)} has not started yet.")


def run_title(config: ForecastFeed, init_time: int) -> str:
    return f"{config.model_name} run of {iso(init_time)}"


def checked_run(
    config: ForecastFeed, init_time: int, station: Station, height: float, wind: dict[str, Floats]
) -> StationRun:
    """`wind` has a (lead, member) array for each component, at the feed's leads."""
    title = f"The {run_title(config, init_time)}"
    speed = wind["speed"] if "speed" in wind else wind["u"] + wind["v"]
    if np.isnan(speed).all():
        raise InputError(f"{title} has no wind speed for this station at {height:g} m.")
    leads = np.array(config.lead_hours) * HOUR
    labels = [str(config.member_numbers[0] + at) for at in range(speed.shape[1])]
    arrays = {component: values[..., None] for component, values in wind.items()}
    (run,) = station_runs(init_time, leads, labels, arrays, [station], height, title)
    return replace(run, nwp=config.nwp)
