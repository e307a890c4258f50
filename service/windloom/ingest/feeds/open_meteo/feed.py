"""The Open-Meteo feed."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.feeds.config import OpenMeteoFeed
from windloom.ingest.feeds.errors import FeedProblem
from windloom.ingest.feeds.open_meteo.api import Api, NoDataError
from windloom.ingest.feeds.open_meteo.models import MODELS
from windloom.ingest.feeds.open_meteo.proof import proof_of_run
from windloom.ingest.feeds.request import Request, checked_run, run_title
from windloom.ingest.feeds.session import Session
from windloom.ingest.grids.levels import HEIGHT, Level
from windloom.ingest.open_meteo import Location, parse_location
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import Reading, StationRun
from windloom.times import HOUR

_BYTES_PER_SPEED_AND_DIRECTION = len("10.25,251,")


def fetch(config: OpenMeteoFeed, request: Request, session: Session) -> Iterator[Reading | FeedProblem]:
    """One reading for each request, with all heights of its stations."""
    by_heights: dict[tuple[float, ...], list[Station]] = {}
    for station in request.stations:
        by_heights.setdefault(config.heights_for(station.height_m), []).append(station)
    run = _Run(config, request.init_time, session)
    for heights, group in by_heights.items():
        size = run.api.batch_size(len(heights), run.asked_hours)
        for first in range(0, len(group), size):
            yield from run.batch(group[first : first + size], heights)


def download_size(config: OpenMeteoFeed, request: Request, _session: Session) -> float:
    """The server sends every member and hour, however few are kept."""
    series = sum(len(config.heights_for(station.height_m)) for station in request.stations)
    return (
        series * MODELS[config.model].members * (config.max_lead_hours + 1) * _BYTES_PER_SPEED_AND_DIRECTION
    )


class _Run:
    def __init__(self, config: OpenMeteoFeed, init_time: int, session: Session) -> None:
        self.config, self.init_time = config, init_time
        self.api = Api(config, init_time, session)
        self.proof = proof_of_run(config, init_time, self.api, session)
        self.asked_hours = max(config.max_lead_hours, self.proof.last_hour)

    def batch(self, stations: list[Station], heights: tuple[float, ...]) -> Iterator[Reading | FeedProblem]:
        try:
            elements = self.api.ensemble(stations, heights, self.asked_hours)
        except NoDataError:
            if len(stations) == 1:
                yield self._not_covered(stations[0])
            else:
                yield from self.batch(stations[: len(stations) // 2], heights)
                yield from self.batch(stations[len(stations) // 2 :], heights)
            return
        self.proof.confirm()
        note = f"Open-Meteo: the {run_title(self.config, self.init_time)} was {self.proof.note}."
        reading = Reading("forecasts", notes=[note])
        for station, element in zip(stations, elements, strict=True):
            if element.get("latitude", 0) is None:
                yield self._not_covered(station)
            else:
                yield from self._add(reading, element, station, heights)
        if reading.runs:
            yield reading

    def _not_covered(self, station: Station) -> FeedProblem:
        return FeedProblem(f"{self.config.model} does not cover this position.", station.id, "unserved")

    def _add(
        self, reading: Reading, element: Any, station: Station, heights: tuple[float, ...]
    ) -> Iterator[FeedProblem]:
        try:
            location = parse_location(element, "The reply")
            location.check_near(station)
            for height in heights:
                reading.runs.append(run := self._station_run(location, station, height))
                if gaps := np.isnan(run.ensemble.uv[0]).sum():
                    message = f"The reply lacks {gaps} of {run.ensemble.speed.size} values."
                    yield FeedProblem(message, station.id, "gap")
        except InputError as error:
            yield FeedProblem(str(error), station.id)

    def _station_run(self, location: Location, station: Station, height: float) -> StationRun:
        if (level := Level.of(HEIGHT, height)) not in location.series:
            raise InputError(
                f"The reply has only nulls at {level}: {self.config.model} has no such wind here."
            )
        members = max(MODELS[self.config.model].members, location.members(level))
        wind = {name: each[..., 0] for name, each in location.wind(level, members, ReadOptions()).items()}
        hours = (location.times - self.init_time) / HOUR
        stale = self.proof.stale_members(hours, ~np.isnan(np.stack(list(wind.values()))))
        _, rows, found = np.intersect1d(self.config.lead_hours, hours, return_indices=True)
        full = {
            name: np.full((len(self.config.lead_hours), members), np.nan) for name in ("speed", "direction")
        }
        for name in full.keys() & wind.keys():
            full[name][rows] = np.where(stale, np.nan, wind[name][found])
        kept = {name: values[:, : self.config.members] for name, values in full.items()}
        return checked_run(self.config, self.init_time, station, height, kept)
