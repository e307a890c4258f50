"""The `gefs` and `ecmwf` feeds. They read each file's index, and fetch only the wind, by byte range."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from windloom.core.arrays import Floats
from windloom.errors import InputError
from windloom.ingest.feeds.archives.ecmwf import ECMWF
from windloom.ingest.feeds.archives.gefs import GEFS
from windloom.ingest.feeds.archives.index import ByteRange, GribFile, byte_ranges
from windloom.ingest.feeds.archives.server import Server
from windloom.ingest.feeds.config import EcmwfFeed, GefsFeed
from windloom.ingest.feeds.downloads import Downloads
from windloom.ingest.feeds.errors import FeedError, FeedProblem, RunGoneError, RunNotReadyError
from windloom.ingest.feeds.request import Request, checked_run, run_title
from windloom.ingest.feeds.session import Session, TransientError
from windloom.ingest.grids.decoder import require
from windloom.ingest.grids.targets import positions
from windloom.ingest.reading import Reading
from windloom.times import DAY
from windloom.wording import listing

_ARCHIVES = {"gefs": GEFS, "ecmwf": ECMWF}


def fetch(
    config: GefsFeed | EcmwfFeed, request: Request, session: Session
) -> Iterator[Reading | FeedProblem]:
    """One reading with all stations, since each field serves them all."""
    return _Run(config, request, session).fetch()


def download_size(config: GefsFeed | EcmwfFeed, request: Request, session: Session) -> float:
    """Scaled up from one index. If that cannot be had, from the provider's usual size of a field."""
    run = _Run(config, request, session)
    entries = None
    with suppress(TransientError):
        entries = run.server.index(run.files[-1])
    messages = [(entry.start, entry.end) for entry in entries or () if entry.end]  # one for each field
    total = sum(end - start for start, end in set(messages))
    field_bytes = total / len(messages) if messages else run.archive.usual_field_bytes
    indexes = sum(len(file.members) == len(run.files[-1].members) for file in run.files)
    return field_bytes * int(run.wanted.sum()) + session.traffic.bytes * indexes


class _Run:
    def __init__(self, config: GefsFeed | EcmwfFeed, request: Request, session: Session) -> None:
        require(f"The {config.type} feed", "grib", "eccodes")
        self.config, self.stations, self.init_time = config, request.stations, request.init_time
        self.session, self.archive = session, _ARCHIVES[config.type]
        self.server = Server(self.archive, config.url, self.init_time, session)
        self.title = run_title(config, self.init_time)
        self.heights = sorted({h for station in self.stations for h in config.heights_for(station.height_m)})
        self.leads, missing = list(config.lead_hours), request.missing
        # (height, component, lead, member)
        self.wanted = np.zeros((len(self.heights), 2, len(self.leads), config.members), bool)
        self.files: list[GribFile] = []
        for at, lead in enumerate(self.leads):
            alike: dict[tuple[int, ...], list[float]] = {}  # heights, by the members wanted there
            for level, height in enumerate(self.heights):
                members = [
                    m for m in config.member_numbers if missing is None or (height, lead, m) in missing
                ]
                self.wanted[level, :, at][:, members] = True
                alike.setdefault(tuple(members), []).append(height)
            for group in alike.items():
                self.files += self.archive.files(self.init_time, lead, *group)

    def fetch(self) -> Iterator[Reading | FeedProblem]:
        if self.wanted.all():  # or else a part is stored, so the run is there
            self._require_published()
        wind = np.full((*self.wanted.shape, len(self.stations)), np.nan, np.float32)
        arrived, places = np.zeros_like(self.wanted), positions(self.stations)
        downloads = Downloads(self.session, self.config.parallel_downloads)
        parts: list[tuple[GribFile, ByteRange]] = []

        def read_index(file: GribFile) -> None:
            parts.extend([(file, part) for part in byte_ranges(self.server.index(file) or ())])

        def read_fields(job: tuple[GribFile, ByteRange]) -> None:
            for field, values in self.server.fields(*job, places).items():
                height, lead = (
                    self.heights.index(field.height_m or 0),
                    self.leads.index(int(field.lead_hours)),
                )
                at = height, "uv".index(field.component), lead, field.member
                wind[at], arrived[at] = values, True

        failure = None
        try:
            downloads.each(read_index, self.files)
            downloads.each(read_fields, sorted(parts, key=lambda job: job[0].lead_hours))
        except FeedError as error:
            failure = error  # what arrived is handed over first, so the next try need not fetch it again
        yield from self._reading(wind, [bool((u & v).any()) for u, v in arrived])
        if failure:
            raise failure
        if (lacking := self.wanted & ~arrived).any():
            leads = listing(np.array(self.leads)[lacking.any(axis=(0, 1, 3))].tolist(), 4)
            count = f"{lacking.sum():,} fields of the {self.title} are missing, at lead {leads} h."
            yield downloads.problem(count)

    def _require_published(self) -> None:
        """The last lead is published last. Two files are tried, so one lost file cannot block the run."""
        old = self.session.now - self.init_time > DAY
        last = self.files[-1]
        # The control, and the 10 m wind, may be published ahead of the rest.
        alike = (f for f in self.files if f.heights == last.heights and f.lead_hours == last.lead_hours)
        other = self.files[0] if old else next((file for file in alike if any(file.members)), last)
        failure, listed = None, False
        for file in [last] if other == last else [last, other]:
            try:
                if entries := self.server.index(file):
                    return
                listed |= entries is not None
            except TransientError as error:
                failure = error
        if failure:
            raise failure
        if listed:
            heights = listing(f"{height:g}" for height in self.heights)
            raise RunGoneError(f"The index of the {self.title} lists no wind at {heights} m.")
        cause = f"{self.config.url} lacks {last.index_path}"
        if old:
            raise RunGoneError(f"The {self.title} is not in the archive: {cause}.")
        raise RunNotReadyError(f"The {self.title} is not published yet: {cause}.")

    def _reading(self, wind: Floats, has_values: list[bool]) -> Iterator[Reading | FeedProblem]:
        note = f"{self.archive.credit}: the {self.title}, as each message's header confirms."
        reading = Reading("forecasts", notes=[note])
        for at, station in enumerate(self.stations):
            try:
                for height in self.config.heights_for(station.height_m):
                    if has_values[level := self.heights.index(height)]:
                        own = dict(zip("uv", wind[level, ..., at], strict=True))
                        reading.runs.append(checked_run(self.config, self.init_time, station, height, own))
            except InputError as error:
                yield FeedProblem(str(error), station.id)
        if reading.runs:
            yield reading
