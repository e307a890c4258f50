"""A backtest's input, from files and arguments."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station, StationArchive
from windloom.errors import InputError, NotFoundError
from windloom.ingest.reading import Reading, StationRun
from windloom.times import parse_time

MAX_RUN_LIST_BYTES = 2**24


def read_run_list(path: Path) -> frozenset[int]:
    """Start times, one to a line. Blank lines and anything after # are skipped."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_RUN_LIST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > MAX_RUN_LIST_BYTES:
        raise InputError(f"{path} is too large to be a list of start times.")
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    times = set()
    for number, line in enumerate(data.decode(encoding, errors="replace").splitlines(), 1):
        if text := line.partition("#")[0].strip(' \t",;'):
            try:
                times.add(int(parse_time(text[:80])))
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
    if not times:
        raise InputError(f"{path} lists no start time.")
    return frozenset(times)


def archives_of(
    forecasts: Reading, observations: Reading, wanted: Sequence[str] | None
) -> Iterator[StationArchive]:
    """The stations that have forecasts, or those of them that are `wanted`."""
    runs: dict[str, list[StationRun]] = defaultdict(list)
    for run in forecasts.runs:
        runs[run.station].append(run)
    if absent := sorted(set(wanted or ()) - set(runs)):
        raise NotFoundError(f"The forecast file has no station {', '.join(map(repr, absent))}.")
    for station in sorted(set(wanted or runs)):
        # Copies, so that what an ensemble caches goes with the station and does not pile up.
        copies = {run.init_time: replace(run.ensemble) for run in runs[station]}
        observed = observations.observations.get(station, Observations.empty())
        yield StationArchive(Station(station), copies, observed)
