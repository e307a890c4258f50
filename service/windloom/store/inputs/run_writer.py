"""Stores runs, joining the parts of a run that arrive in separate files."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np
import orjson
from sqlalchemy import Connection

from windloom.core.data.ensemble import Ensemble, RunKey, StationRun, same_height
from windloom.errors import ConflictError, LimitError
from windloom.store import stations, tables
from windloom.store.connection.bulk import chunks, insert, upsert
from windloom.store.inputs import runs
from windloom.times import iso


def save(
    connection: Connection, parts: Sequence[StationRun], *, now: float, replace: bool, most: tuple[int, int]
) -> Counter[str]:
    """Count the runs as added, updated or unchanged. `most` limits the leads and members of a joined run."""
    tally: Counter[str] = Counter()
    touched: set[str] = set()
    for chunk in chunks(sorted(parts, key=lambda part: (part.station, part.init_time))):
        times = [part.init_time for part in chunk]
        stored = runs.load(connection, sorted({part.station for part in chunk}), min(times), max(times))
        added, updated = [], []
        for part in chunk:
            if (found := stored.get(RunKey(part.station, part.init_time))) is None:
                added.append(part)
                continue
            old = StationRun(part.station, part.init_time, *found)
            new = part if replace else _joined(old, part, most)
            if new.height_m != old.height_m or not _equal(new.ensemble, old.ensemble):
                updated.append(new)
        for write, changed in ((insert, added), (upsert, updated)):
            write(connection, tables.runs, list(_summary_rows(changed, now)))
            write(connection, tables.run_members, [_member_row(run) for run in changed])
            touched.update(run.station for run in changed)
        tally.update(added=len(added), updated=len(updated), unchanged=len(chunk) - len(added) - len(updated))
    stations.add_unseen_changes(connection, dict.fromkeys(touched, 1))
    return tally


def _joined(old: StationRun, part: StationRun, most: tuple[int, int]) -> StationRun:
    run = f"The run of {iso(part.init_time)} at station {part.station!r}"
    if not same_height(old.height_m, part.height_m):
        raise ConflictError(
            f"{run} is stored for {old.height_m:g} m, and this part is for {part.height_m:g} m. "
            "Use --replace to exchange the run, or a station of its own for each height."
        )
    leads = len({*old.ensemble.lead_hours.tolist(), *part.ensemble.lead_hours.tolist()})
    members = len({*old.ensemble.members, *part.ensemble.members})
    if leads > most[0] or members > most[1]:
        raise LimitError(
            f"{run} would have {leads} leads and {members} members. The limits are {most[0]} and {most[1]}."
        )
    ensemble = old.ensemble.merged_with(part.ensemble)
    return StationRun(part.station, part.init_time, ensemble, old.height_m or part.height_m)


def _equal(one: Ensemble, other: Ensemble) -> bool:
    return (
        one.members == other.members
        and np.array_equal(one.lead_hours, other.lead_hours)
        and all(
            np.array_equal(one.component(name), other.component(name), equal_nan=True)
            for name in {*one.components, *other.components}
        )
    )


def _summary_rows(changed: Sequence[StationRun], now: float) -> Iterator[dict[str, Any]]:
    for (members, components), group in groupby(
        changed, lambda run: (run.ensemble.members, run.ensemble.components)
    ):
        # Moments are per lead, so runs laid end to end share one pass, in pieces that fit the CPU's cache.
        for alike in chunks(list(group), 32):
            values = np.concatenate([run.ensemble.values for run in alike])
            together = Ensemble(np.empty(len(values)), members, components, values)
            speeds = [0, *np.isfinite(together.speed).sum(axis=1).cumsum().tolist()]
            start = 0
            for run in alike:
                end = start + len(run.ensemble.lead_hours)
                yield {
                    "station_id": run.station,
                    "init_time": run.init_time,
                    "height_m": run.height_m,
                    "member_count": len(members),
                    "speed_count": speeds[end] - speeds[start],
                    "updated_at": now,
                    "lead_hours": np.asarray(run.ensemble.lead_hours, "<f8").tobytes(),
                    "moments": np.asarray(together.moments[start:end], "<f4").tobytes(),
                }
                start = end


def _member_row(run: StationRun) -> dict[str, Any]:
    return {
        "station_id": run.station,
        "init_time": run.init_time,
        "labels": orjson.dumps(run.ensemble.members).decode(),
        "components": ",".join(run.ensemble.components),
        "wind": np.asarray(run.ensemble.values, "<f4").tobytes(),
    }
