"""Stored runs, listed and exported for operators."""

import csv
from collections.abc import Iterator, Sequence
from typing import TextIO

import numpy as np

from windloom.core.data.ensemble import COMPONENTS, RunKey
from windloom.core.data.station import Station
from windloom.errors import NotFoundError
from windloom.store import stations
from windloom.store.connection.bulk import chunks
from windloom.store.database import Connection
from windloom.store.inputs import runs
from windloom.store.inputs.runs import RunOutline, StoredRun
from windloom.store.issued import forecasts
from windloom.store.issued.forecasts import Issue
from windloom.times import iso

RUN_COLUMNS = ("station", "init_time", "nwp", "height_m", "members", "leads", "stored", "state")
_EXPORT_COLUMNS = ("station", "nwp", "height", "init_time", "lead_hours", "member", *COMPONENTS)


def listed_runs(
    connection: Connection, ids: Sequence[str], nwp: str | None, first: int, last: int, reach: int | None
) -> Iterator[tuple[object, ...]]:
    """Rows of `RUN_COLUMNS`. With `reach`, only that many seconds back from each station's newest run."""
    newest = runs.newest(connection, any_model=True)
    for place in _places(connection, ids):
        start = newest[place.id]
        since = first if reach is None or start is None else start - reach
        issued = forecasts.revisions(connection, [place.id], since, last)
        issued |= forecasts.revisions(connection, [place.id], since, last, variable="power")
        for run in _outlines(connection, place, nwp, since, last):
            issue = issued.get(RunKey(place.id, run.init_time)) if run.nwp == place.main_nwp else None
            height = run.height_m and f"{run.height_m:g}"
            size = run.member_count, len(run.lead_hours)
            yield (
                place.id,
                iso(run.init_time),
                run.nwp,
                height,
                *size,
                iso(int(run.updated_at)),
                _state(run, issue),
            )


def export_runs(
    connection: Connection,
    file: TextIO,
    ids: Sequence[str],
    nwp: str | None,
    period: tuple[int, ...],
    *,
    withdrawn: bool,
) -> int:
    """Returns how many runs were written."""
    starts = {
        place.id: sorted(
            {
                r.init_time
                for r in _outlines(connection, place, nwp, *period)
                if withdrawn or not r.withdrawn_at
            }
        )
        for place in _places(connection, ids)
    }
    if not any(starts.values()):
        raise NotFoundError("No such run is stored. `windloom runs list` shows them.")
    writer, count = csv.writer(file, lineterminator="\n"), 0
    writer.writerow(_EXPORT_COLUMNS)
    for station, times in starts.items():
        for part in chunks(times, 50):
            found = runs.load(connection, [station], part[0], part[-1], withdrawn=withdrawn)
            for run in sorted(found, key=lambda run: (run.init_time, run.nwp, -(run.height_m or 0))):
                if nwp in (None, run.nwp):
                    writer.writerows(_rows(run))
                    count += 1
    return count


def _places(connection: Connection, ids: Sequence[str]) -> list[Station]:
    return stations.require(connection, sorted(set(ids))) or stations.page(connection)


def _outlines(
    connection: Connection, place: Station, nwp: str | None, first: int, last: int
) -> list[RunOutline]:
    found = (
        run for run in runs.outlines_between(connection, [place.id], first, last) if nwp in (None, run.nwp)
    )
    return sorted(found, key=lambda run: (run.init_time, run.nwp, -(run.height_m or 0)))


def _state(run: RunOutline, issue: Issue | None) -> str:
    if run.withdrawn_at:
        return f"withdrawn {iso(int(run.withdrawn_at))}"
    return f"issued, {issue.quality}" if issue else "stored"


def _rows(run: StoredRun) -> Iterator[tuple[str, ...]]:
    ensemble = run.ensemble
    head = (
        _as_text(run.station),
        _as_text(run.nwp),
        f"{run.height_m:g}" if run.height_m else "",
        iso(run.init_time),
    )
    values = np.stack([ensemble.component(name) for name in COMPONENTS], axis=2).astype(np.float32)
    cells = np.where(
        np.isnan(values), "", values.astype(str)
    ).tolist()  # the shortest text that reads back the same
    for lead, by_member in zip(ensemble.lead_hours.tolist(), cells, strict=True):
        for member, wind in zip(ensemble.members, by_member, strict=True):
            yield *head, f"{lead:.10g}", _as_text(member), *wind


def _as_text(label: str) -> str:
    """A spreadsheet would run one that starts like a formula."""
    return f"'{label}" if label.startswith(("=", "+", "-", "@")) else label
