"""The feed of measured wind from DWD's Climate Data Center."""

from collections.abc import Iterator

from windloom.core.data.measurements import Observations
from windloom.errors import InputError
from windloom.ingest.feeds.config import DwdCdcFeed
from windloom.ingest.feeds.errors import FeedError, FeedProblem
from windloom.ingest.feeds.request import Request
from windloom.ingest.feeds.session import Reply, Session, TransientError
from windloom.ingest.files import read_file
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import Reading
from windloom.ingest.scratch import scratch_folder
from windloom.times import DAY, HOUR, iso

MAX_ZIP_BYTES = 32 * 2**20
MAX_FAILURES_IN_A_ROW = 6

# `recent` comes last: where both have a value, its is the better checked one.
_PATHS = {
    "10_minutes": (
        "10_minutes/wind/now/10minutenwerte_wind_{}_now.zip",
        "10_minutes/wind/recent/10minutenwerte_wind_{}_akt.zip",
    ),
    "hourly": ("hourly/wind/recent/stundenwerte_FF_{}_akt.zip",),
}
# How far before the run a series may end, given how often DWD renews it.
_USUAL_DELAY = {"10_minutes": 3 * HOUR, "hourly": 2 * DAY}
# 18 months of rows, at about 8 bytes each when zipped.
_USUAL_BYTES = {"10_minutes": 630_000, "hourly": 105_000}


def download_size(config: DwdCdcFeed, request: Request, _session: Session) -> float:
    return len(request.stations) * _USUAL_BYTES[config.resolution]


def fetch(config: DwdCdcFeed, request: Request, session: Session) -> Iterator[Reading | FeedProblem]:
    """One reading for each station, from `days` before the run until now."""
    failures, init_time = 0, request.init_time
    for station in request.stations:
        dwd_id, series, arrived = str(config.dwd_id(station.id)), Observations.empty(), False
        for path in _PATHS[config.resolution]:
            url = f"{config.url}/{path.format(dwd_id)}"
            try:
                part = _download(url, dwd_id, session)
            except TransientError as error:
                if (failures := failures + 1) >= MAX_FAILURES_IN_A_ROW or error.retry_after:
                    raise FeedError(f"Gave up on DWD's server. {error}") from None
                yield FeedProblem(str(error), station.id)
                continue
            failures = 0
            if isinstance(part, str):
                yield FeedProblem(part, station.id)
            else:
                series, arrived = series.merged_with(part), True
        series = series.between(init_time - config.days * DAY, session.now)
        if len(series):
            note = f"DWD station {dwd_id}, {iso(series.times[0])} to {iso(series.times[-1])}."
            yield Reading("observations", observations={station.id: series}, notes=[note])
        if arrived and not len(series.between(init_time - _USUAL_DELAY[config.resolution], session.now)):
            since = f"after {iso(series.times[-1])}" if len(series) else f"in the last {config.days} days"
            yield FeedProblem(f"DWD station {dwd_id} has no observations {since}.", station.id)


def _download(url: str, dwd_id: str, session: Session) -> Observations | str:
    """The series in a zip, or why there is none."""

    def read(reply: Reply) -> Observations | str:
        if reply.status == 404:
            return f"{url} does not exist. Does DWD station {dwd_id} still measure wind?"
        if reply.status != 200:
            raise reply.failure()
        if not reply.body.startswith(b"PK") or b"PK\5\6" not in reply.body[-(2**16) :]:
            raise TransientError(f"{url} is not a whole zip file.")  # it may be being renewed
        with scratch_folder() as folder:
            (path := folder / "download.zip").write_bytes(reply.body)
            try:
                found = read_file(path, "observations", ReadOptions(), (), url).observations
            except InputError as error:
                return str(error)
        return {id_.zfill(5): series for id_, series in found.items()}.get(
            dwd_id, f"{url} does not hold DWD station {dwd_id}."
        )

    return session.get(url, read, max_bytes=MAX_ZIP_BYTES)
