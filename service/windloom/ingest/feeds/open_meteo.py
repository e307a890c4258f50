"""The Open-Meteo feed. A reply does not say which run it is, so the feed has to prove that."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.feeds.checks import check_start, station_heights
from windloom.ingest.feeds.config import OpenMeteoFeed
from windloom.ingest.feeds.errors import FeedProblem, RunGoneError, RunNotReadyError
from windloom.ingest.feeds.open_meteo_api import Api, Newest, NoDataError
from windloom.ingest.feeds.open_meteo_models import MODELS
from windloom.ingest.feeds.session import Session
from windloom.ingest.grids.assemble import station_runs
from windloom.ingest.grids.levels import HEIGHT, Level
from windloom.ingest.open_meteo import parse_location
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import Reading, StationRun
from windloom.times import DAY, HOUR, MINUTE, iso
from windloom.wording import listing


def fetch(
    config: OpenMeteoFeed, stations: Sequence[Station], init_time: int, session: Session
) -> Iterator[Reading | FeedProblem]:
    """One reading for each request."""
    model = MODELS[config.model]
    by_height: dict[float, list[Station]] = {}
    for station, height in (yield from station_heights(config, stations)).items():
        if height in model.heights_m or (not model.heights_m and height % 1 == 0):
            by_height.setdefault(height, []).append(station)
        else:
            offered = f" It has {listing(model.heights_m)} m." if model.heights_m else ""
            hint = "To calibrate from another height, set the feed's height."
            yield FeedProblem(f"{config.model} has no wind at {height:g} m.{offered} {hint}", station.id)
    if not by_height:
        return
    check_start(config.model, model.run_every_hours, init_time, session.now)
    run = _Run(config, init_time, session)
    size = run.api.batch_size(run.asked_hours)
    for height, group in by_height.items():
        for first in range(0, len(group), size):
            yield from run.batch(group[first : first + size], height)


class _Run:
    def __init__(self, config: OpenMeteoFeed, init_time: int, session: Session) -> None:
        self.config, self.init_time, self.session = config, init_time, session
        self.model, self.api = MODELS[config.model], Api(config, init_time, session)
        self.title = f"{config.model} run of {iso(init_time)}"
        self.proof = None if self.model.keeps_runs else self._prove()
        # The server has been known to announce a run and go on serving the one before, which ends earlier.
        self.end_hours = None
        if self.proof and config.check_run_end:
            announced = self.proof.last_time and (self.proof.last_time - init_time) // HOUR
            self.end_hours = min(announced or self.model.shortest_run_hours, self.model.longest_run_hours)
        self.asked_hours = max(config.max_lead_hours, self.end_hours or 0)

    def batch(self, stations: list[Station], height: float) -> Iterator[Reading | FeedProblem]:
        try:
            elements = self.api.ensemble(stations, height, self.asked_hours)
        except NoDataError as error:
            if len(stations) == 1:
                yield FeedProblem(str(error), stations[0].id)
            else:
                yield from self.batch(stations[: len(stations) // 2], height)
                yield from self.batch(stations[len(stations) // 2 :], height)
            return
        if self.proof and self._prove().modified != self.proof.modified:
            raise RunNotReadyError(f"The {self.title} changed during the fetch, so the reply was dropped.")
        proof = "named in the request" if self.proof is None else "the newest before and after the request"
        reading = Reading("forecasts", notes=[f"Open-Meteo, {height:g} m: the {self.title} was {proof}."])
        for station, element in zip(stations, elements, strict=True):
            try:
                reading.runs.append(run := self._station_run(element, station, height))
            except InputError as error:
                yield FeedProblem(str(error), station.id)
                continue
            if gaps := np.isnan(run.ensemble.uv[0]).sum():
                yield FeedProblem(f"The reply lacks {gaps} of {run.ensemble.speed.size} values.", station.id)
        if reading.runs:
            yield reading

    def _prove(self) -> Newest:
        newest = self.api.newest()
        if newest.init_time > self.init_time:
            raise RunGoneError(
                f"The {self.title} can no longer be had: Open-Meteo has replaced it by that of "
                f"{iso(newest.init_time)}."
            )
        if newest.init_time < self.init_time:
            stalled = " The model may no longer be updated there." * (self.init_time - newest.init_time > DAY)
            raise RunNotReadyError(
                f"The {self.title} is not on Open-Meteo yet. The newest is {iso(newest.init_time)}.{stalled}"
            )
        if self.session.now < (settled := newest.available + round(self.config.settle_minutes * MINUTE)):
            raise RunNotReadyError(f"The {self.title} may not be on all servers until {iso(settled)}.")
        return newest

    def _station_run(self, element: Any, station: Station, height: float) -> StationRun:
        location, level = parse_location(element, "The reply"), Level.of(HEIGHT, height)
        location.check_near(station)
        if level not in location.series:
            raise InputError(
                f"The reply has only nulls at {level}: {self.config.model} has no such wind here."
            )
        members = max(self.model.members, location.members(level))
        wind = location.wind(level, members, ReadOptions())
        offsets = location.times - self.init_time
        if self.proof is None and offsets[0] != 0:
            raise InputError(f"The reply starts at {iso(location.times[0])}, so it is not the {self.title}.")
        if self.end_hours is not None:
            only_this_run = offsets > (self.end_hours - self.model.run_every_hours) * HOUR
            if all(np.isnan(values[only_this_run]).all() for values in wind.values()):
                raise InputError(
                    f"The values end before lead {self.end_hours} h, so they are not those of the "
                    f"{self.title}, but an older run's (check_run_end)."
                )
        leads = np.arange(self.config.max_lead_hours + 1) * HOUR
        _, rows, found = np.intersect1d(leads, offsets, return_indices=True)
        full = {component: np.full((len(leads), members, 1), np.nan) for component in ("speed", "direction")}
        for component in full.keys() & wind.keys():
            full[component][rows] = wind[component][found]
        if np.isnan(full["speed"]).all():
            raise InputError(f"The reply has no wind speed for the hours of the {self.title}.")
        labels = [str(member) for member in range(members)]
        return station_runs(self.init_time, leads, labels, full, [station], height, "The reply")[0]
