"""Turns runs into table rows. The moments, which training reads, are of the members that pass screening."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np
import orjson
from sqlalchemy import Connection, bindparam, delete, select, update

from windloom.core.arrays import Floats
from windloom.core.data.ensemble import Ensemble
from windloom.core.screening.members import SCREENING_VERSION, screen_members
from windloom.store import tables
from windloom.store.connection.bulk import chunks, insert
from windloom.store.inputs import runs
from windloom.store.inputs.runs import StoredRun
from windloom.times import ALL_TIME, DAY

_KEY = ("station_id", "init_time", "nwp", "height_m")
# Moments are per lead, so runs laid end to end share one pass. This many fit the CPU's cache.
_RUNS_AT_ONCE = 32


def write(connection: Connection, new: Sequence[StoredRun], around: Iterable[StoredRun], now: float) -> None:
    """Add runs. `around` are the stored ones a day before, to screen them by, and after, to screen again."""
    new_keys = set(map(_key, new))
    kept = [run for run in around if _key(run) not in new_keys]
    following = [run for run in kept if _key(run, -DAY) in new_keys]
    screened = _screened([*new, *kept])
    summaries = [
        dict(zip(_KEY, _key(run), strict=True))
        | {
            "member_count": len(run.ensemble.members),
            "speed_count": speeds,
            "outdated_count": run.outdated_count,
            "updated_at": now,
            "withdrawn_at": run.withdrawn_at,
            "lead_hours": np.asarray(run.ensemble.lead_hours, "<f8").tobytes(),
            "moments": _packed(moments if (clean := screened[_key(run)]) is run.ensemble else clean.moments),
            "screening_version": SCREENING_VERSION,
        }
        for run, (moments, speeds) in zip(new, _summaries([run.ensemble for run in new]), strict=True)
    ]
    insert(connection, tables.runs, summaries)
    insert(connection, tables.run_members, [_member_row(run) for run in new])
    _update_moments(connection, following, screened)


def remove(connection: Connection, old: Sequence[StoredRun]) -> None:
    for table in (tables.runs, tables.run_members) if old else ():
        statement = delete(table).where(*(table.c[name] == bindparam(f"{name}_") for name in _KEY))
        connection.execute(statement, [_bound(run) for run in old])


def stations_to_screen_again(connection: Connection) -> list[str]:
    """Those with runs that an earlier version of the checks screened, or none did."""
    outdated = tables.runs.c.screening_version != SCREENING_VERSION
    return sorted(connection.scalars(select(tables.runs.c.station_id).where(outdated).distinct()))


def screen_again(connection: Connection, station: str) -> None:
    stored = runs.load(connection, [station], *ALL_TIME, withdrawn=True)
    _update_moments(connection, stored, _screened(stored))


def _key(run: StoredRun, shift: int = 0) -> tuple[str, int, str, float]:
    return run.station, run.init_time + shift, run.nwp, run.height_m or 0.0


def _bound(run: StoredRun) -> dict[str, Any]:
    return {f"{name}_": value for name, value in zip(_KEY, _key(run), strict=True)}


def _screened(stored: Iterable[StoredRun]) -> dict[tuple[str, int, str, float], Ensemble]:
    by_series: dict[tuple[str, str, float], dict[int, Ensemble]] = {}
    for run in stored:
        by_series.setdefault((run.station, run.nwp, run.height_m or 0.0), {})[run.init_time] = run.ensemble
    return {
        (station, start, nwp, height): screened.ensemble
        for (station, nwp, height), series in by_series.items()
        for start, screened in screen_members(series).items()
    }


def _update_moments(
    connection: Connection, stored: Sequence[StoredRun], screened: dict[tuple[str, int, str, float], Ensemble]
) -> None:
    summaries = _summaries([screened[_key(run)] for run in stored])
    rows = [
        _bound(run) | {"moments": _packed(moments), "screening_version": SCREENING_VERSION}
        for run, (moments, _) in zip(stored, summaries, strict=True)
    ]
    if rows:
        chosen = (tables.runs.c[name] == bindparam(f"{name}_") for name in _KEY)
        connection.execute(update(tables.runs).where(*chosen), rows)


def _summaries(ensembles: Sequence[Ensemble]) -> Iterator[tuple[Floats, int]]:
    """Each run's moments, and how many speeds it has."""
    for (members, components), group in groupby(ensembles, lambda run: (run.members, run.components)):
        for alike in chunks(list(group), _RUNS_AT_ONCE):
            values = np.concatenate([run.values for run in alike])
            together = Ensemble(np.empty(len(values)), members, components, values)
            speeds = [0, *np.isfinite(together.speed).sum(axis=1).cumsum().tolist()]
            start = 0
            for run in alike:
                end = start + len(run.lead_hours)
                yield together.moments[start:end], speeds[end] - speeds[start]
                start = end


def _packed(values: Floats) -> bytes:
    return np.asarray(values, "<f4").tobytes()


def _member_row(run: StoredRun) -> dict[str, Any]:
    return dict(zip(_KEY, _key(run), strict=True)) | {
        "labels": orjson.dumps(run.ensemble.members).decode(),
        "components": ",".join(run.ensemble.components),
        "wind": _packed(run.ensemble.values),
        "outdated": None if run.outdated is None else run.outdated.tobytes(),
    }
