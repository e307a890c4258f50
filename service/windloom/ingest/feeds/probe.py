"""Proves a feed with the smallest real request: one station, member and lead of the newest run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from windloom.core.data.station import Station
from windloom.core.data.wind import to_direction
from windloom.errors import WindloomError
from windloom.ingest.feeds.config import FeedConfig, ForecastFeed, OpenMeteoFeed
from windloom.ingest.feeds.errors import FeedProblem, RunGoneError, RunNotReadyError
from windloom.ingest.feeds.fetch import fetch
from windloom.ingest.feeds.request import run_title, unserved
from windloom.ingest.feeds.session import Traffic
from windloom.ingest.reading import Reading
from windloom.times import DAY, HOUR, iso

# A model without a run this young is of no use for forecasting.
OLDEST_RUN = 2 * DAY
_STATIONS_TRIED = 3


@dataclass
class Probe:
    found: list[str] = field(default_factory=list)
    trouble: list[str] = field(default_factory=list)
    traffic: Traffic = field(default_factory=Traffic)


def probe(config: FeedConfig, stations: Sequence[Station], now: float) -> Probe:
    """`stations` are those that the feed serves. Nothing is stored."""
    result = Probe()
    if not stations:
        result.trouble.append("It serves no station. Add one, or correct the feed's `stations`.")
    if isinstance(config, ForecastFeed):
        result.trouble += [str(problem) for place in stations if (problem := unserved(config, place))]
        stations = [place for place in stations if not unserved(config, place)]
    for station in stations[:_STATIONS_TRIED]:  # the first may lie outside the model
        try:
            for item in _newest(_smallest(config), station, now, result.traffic):
                if isinstance(item, FeedProblem):
                    result.trouble.append(str(item))
                else:
                    result.found += _described(config, item)
        except WindloomError as error:
            result.trouble.append(str(error))
            break
        if result.found:
            break
    return result


def _smallest(config: FeedConfig) -> FeedConfig:
    changes: dict[str, object] = {"retries": 0}
    if isinstance(config, ForecastFeed):
        changes |= {"members": 1, "max_lead_hours": config.lead_hours[0]}
    if isinstance(config, OpenMeteoFeed):
        changes |= {"settle_minutes": 0}
    return config.model_copy(update=changes)


def _newest(
    config: FeedConfig, station: Station, now: float, traffic: Traffic
) -> list[Reading | FeedProblem]:
    """Raises the newest run's error if none can be had."""
    starts: Sequence[int] = [int(now)]
    if isinstance(config, ForecastFeed):
        step = config.run_every_hours * HOUR
        starts = range(int(now // step) * step, int(now - OLDEST_RUN), -step)
    absent = None
    for start in starts:
        try:
            return list(fetch(config, [station], start, now=now, traffic=traffic))
        except (RunNotReadyError, RunGoneError) as error:
            absent = absent or error
    raise RunGoneError(f"No run of the last {OLDEST_RUN // HOUR} hours can be had. {absent}")


def _described(config: FeedConfig, reading: Reading) -> Iterator[str]:
    for run in reading.runs:
        assert isinstance(config, ForecastFeed)
        ensemble = run.ensemble
        wind = _wind(ensemble.speed[0, 0], to_direction(*ensemble.uv)[0, 0])
        yield (
            f"{run_title(config, run.init_time)} at {run.station}, {run.height_m:g} m, "
            f"member {ensemble.members[0]}, lead {ensemble.lead_hours[0]:g} h: {wind}."
        )
    for station, series in reading.observations.items():
        wind = _wind(series.speed[-1], series.direction[-1])
        yield f"{len(series):,} observations at {station}, the last at {iso(series.times[-1])}: {wind}."


def _wind(speed: float, direction: float) -> str:
    text = "no speed" if np.isnan(speed) else f"{speed:.1f} m/s"
    return text if np.isnan(direction) else f"{text} from {direction:.0f} degrees"
