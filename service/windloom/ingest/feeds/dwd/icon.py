"""The ICON-D2-EPS feed: thousands of one-field files, of which only the stations' cells are kept."""

import itertools
from collections.abc import Generator, Hashable, Iterator
from contextlib import closing

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.feeds.config import DwdIconFeed
from windloom.ingest.feeds.downloads import Downloads
from windloom.ingest.feeds.dwd.icon_fields import Field, find_cells
from windloom.ingest.feeds.dwd.icon_heights import LOWEST_LEVEL, SURFACE_WIND_HEIGHT, level_weights
from windloom.ingest.feeds.dwd.icon_server import File, Server, wind_file
from windloom.ingest.feeds.errors import FeedError, FeedProblem, RunGoneError, RunNotReadyError
from windloom.ingest.feeds.request import Request, checked_run, run_title
from windloom.ingest.feeds.session import Session, TransientError
from windloom.ingest.grids.decoder import Decoder, require
from windloom.ingest.grids.targets import positions
from windloom.ingest.reading import Reading
from windloom.times import DAY
from windloom.wording import listing

# What each feed has of its latest run, so that asking again costs the missing files and not gigabytes.
_downloaded: dict[DwdIconFeed, tuple[Hashable, dict[File, Floats]]] = {}


def fetch(config: DwdIconFeed, request: Request, session: Session) -> Iterator[Reading | FeedProblem]:
    """One reading with all stations, since each file serves them all."""
    require("The dwd-icon feed", "grib", "eccodes")
    targets = [(station, h) for station in request.stations for h in config.heights_for(station.height_m)]
    with closing(Decoder()) as decoder:
        try:
            yield from _Run(config, request.init_time, session, decoder).fetch(targets)
        except InputError as error:
            raise FeedError(str(error)) from None


class _Run:
    def __init__(self, config: DwdIconFeed, init_time: int, session: Session, decoder: Decoder) -> None:
        self.config, self.init_time, self.session, self.decoder = config, init_time, session, decoder
        self.server = Server(config.url, init_time, session, decoder)
        self.members = config.member_numbers
        self.title = run_title(config, init_time)

    def fetch(self, targets: list[tuple[Station, float]]) -> Iterator[Reading | FeedProblem]:
        stations, heights = zip(*targets, strict=True)
        probe = self._last_step(None if set(heights) == {SURFACE_WIND_HEIGHT} else LOWEST_LEVEL)
        coordinates = [self._constant(File(variable), None, None) for variable in ("CLAT", "CLON")]
        cells = self.decoder.call("The grid", find_cells, *coordinates, probe, positions(stations))
        weights = level_weights(
            np.where(cells.inside, heights, np.nan),
            lambda file: self._constant(file, cells.flat_index, probe.grid).values,
        )
        served = sum(weights.values(), np.zeros(len(heights))) > 0
        for at, (station, height) in enumerate(targets):
            if not cells.inside[at]:
                distance = cells.distance_km[at]
                yield FeedProblem(
                    f"The station is {distance:.0f} km outside the ICON-D2 grid.", station.id, "unserved"
                )
            elif not served[at]:
                yield FeedProblem(
                    f"No two model levels of ICON-D2-EPS enclose {height:g} m here.", station.id, "unserved"
                )
        if served.any():
            weights = {level: share[served] for level, share in weights.items()}
            wind = yield from self._wind(weights, cells.flat_index[served], probe.grid)
            yield from self._reading(wind, list(itertools.compress(targets, served)))

    def _last_step(self, level: int | None) -> Field:
        """The last lead is published last. Two members are tried, so one lost file cannot block the run."""
        failure = None
        for member in (self.members[-1], self.members[0]):
            try:
                if field := self.server.field(wind_file("u", level, member, self.config.lead_hours[-1])):
                    return field
            except TransientError as error:
                failure = error
        raise failure or self._absent("its last lead")

    def _constant(self, file: File, index: Integers | None, grid: str | None) -> Field:
        if (field := self.server.field(file, index, grid)) is None:
            raise self._absent(file.path(self.init_time))
        return field

    def _absent(self, what: str) -> FeedError:
        if self.session.now - self.init_time > DAY:
            return RunGoneError(f"The {self.title} can no longer be had: DWD keeps a run for about a day.")
        return RunNotReadyError(f"The {self.title} is not published yet: {self.config.url} lacks {what}.")

    def _wind(
        self, weights: dict[int | None, Floats], index: Integers, grid: str
    ) -> Generator[FeedProblem, None, dict[str, Floats]]:
        """u and v, (lead, member, station). A cell that lacks any of its files is NaN."""
        key = (self.init_time, grid, index.tobytes())
        if self.config not in _downloaded or _downloaded[self.config][0] != key:
            _downloaded[self.config] = key, {}
        have, leads = _downloaded[self.config][1], self.config.lead_hours
        parts = list(itertools.product(leads, self.members, "uv", weights))
        files = [wind_file(component, level, member, lead) for lead, member, component, level in parts]

        def download(file: File) -> None:
            if field := self.server.field(file, index, grid):
                have[file] = field.values

        downloads = Downloads(self.session, self.config.parallel_downloads)
        downloads.each(download, [file for file in files if file not in have])
        if lacking := [file.path(self.init_time) for file in files if file not in have]:
            count = f"{len(lacking)} of {len(files)} files of the {self.title} are missing"
            yield downloads.problem(f"{count}: {listing(lacking, 2)}.")
        else:
            del _downloaded[self.config]
        wind: dict[str, Floats] = {
            name: np.zeros((len(leads), len(self.members), len(index))) for name in "uv"
        }
        for (lead, member, component, level), file in zip(parts, files, strict=True):
            share = np.where(weights[level] > 0, weights[level] * have.get(file, np.nan), 0)
            wind[component][leads.index(lead), member - 1] += share
        return wind

    def _reading(
        self, wind: dict[str, Floats], targets: list[tuple[Station, float]]
    ) -> Iterator[Reading | FeedProblem]:
        reading = Reading("forecasts", notes=[f"DWD: the {self.title}, as each file's header confirms."])
        for at, (station, height) in enumerate(targets):
            own = {component: values[..., at] for component, values in wind.items()}
            try:
                reading.runs.append(checked_run(self.config, self.init_time, station, height, own))
            except InputError as error:
                yield FeedProblem(str(error), station.id)
        if reading.runs:
            yield reading
