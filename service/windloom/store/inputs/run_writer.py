"""Stores runs, joining the parts of a run that arrive in separate files, and withdraws them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from sqlalchemy import Connection, update

from windloom.core.arrays import Mask
from windloom.core.data.ensemble import Ensemble, StationRun, same_height
from windloom.core.data.inputs import LONGEST_MODEL_LAG
from windloom.core.data.station import Station, nearest_height
from windloom.errors import LimitError, NotFoundError
from windloom.store import stations, tables
from windloom.store.connection.bulk import chunks
from windloom.store.inputs import run_rows, runs
from windloom.store.inputs.runs import StoredRun
from windloom.store.issued import forecasts
from windloom.times import DAY, iso
from windloom.wording import list_ids

_Delivery = tuple[str, int, str]  # station, start and weather model; its heights arrive together
_ROUNDING = 1e-3  # a value that differs by less is the same one


@dataclass
class Saved:
    tally: Counter[str] = field(default_factory=Counter)  # runs added, updated and unchanged
    mixed: list[StoredRun] = field(default_factory=list)  # now part of one delivery and part of another
    withdrawn: list[StoredRun] = field(default_factory=list)  # sent again uncorrected, so they stay withdrawn


def save(
    connection: Connection, parts: Sequence[StationRun], *, now: float, exchange: bool, most: tuple[int, int]
) -> Saved:
    """`most` limits the leads and members of a joined run. A withdrawn run is reinstated by a correction."""
    deliveries: dict[_Delivery, list[StationRun]] = {}
    for part in parts:
        deliveries.setdefault((part.station, part.init_time, part.nwp), []).append(part)
    known = stations.find(connection, sorted({part.station for part in parts}))
    places, saved = dict(known), Saved()
    touched: set[str] = set()
    for part in parts:
        if places[part.station].main_nwp is None:
            places[part.station] = replace(places[part.station], main_nwp=part.nwp)
    for chunk in chunks(sorted(deliveries)):
        ids, times = sorted({key[0] for key in chunk}), [key[1] for key in chunk]
        stored: dict[_Delivery, list[StoredRun]] = {}
        for run in runs.load(connection, ids, min(times) - DAY, max(times) + DAY, withdrawn=True):
            stored.setdefault((run.station, run.init_time, run.nwp), []).append(run)
        added, removed = [], []
        for key in chunk:
            before, place = stored.get(key, []), places[key[0]]
            after = stored[key] = _after(before, deliveries[key], place, saved, exchange, most)
            added += [run for run in after if run not in before]
            removed += [run for run in before if run not in after]
            if len(after) > 1 and place.height_m is None and key[2] == place.main_nwp:
                places[key[0]] = replace(place, height_m=after[0].height_m)
        run_rows.remove(connection, removed)
        run_rows.write(connection, added, (run for heights in stored.values() for run in heights), now)
        touched.update(run.station for run in (*added, *removed))
    stations.save(connection, [place for name, place in places.items() if place != known[name]])
    stations.note_changed_runs(connection, touched)
    return saved


def _after(
    before: list[StoredRun],
    parts: list[StationRun],
    station: Station,
    saved: Saved,
    exchange: bool,
    most: tuple[int, int],
) -> list[StoredRun]:
    """A run's heights once these parts are in. Those that stay as they are are the same objects."""
    after = list(before)
    for part in parts:
        alike = [run for run in after if same_height(run.height_m, part.height_m)]
        height = nearest_height([run.height_m for run in alike if run.height_m], station)
        old = next((run for run in alike if run.height_m == height), None)
        new = StoredRun(part.station, part.init_time, part.ensemble, part.height_m, part.nwp)
        if old is None:
            after.append(new)
            saved.tally["added"] += 1
            continue
        new = new if exchange else _joined(old, new, most)
        if _equal(new, old) and not (exchange and old.withdrawn_at):
            saved.tally["unchanged"] += 1
        else:
            after[after.index(old)] = new
            saved.tally["updated"] += 1
            saved.mixed += [] if new.outdated is None else [new]
    if exchange:
        heights = {part.height_m for part in parts}
        return [run for run in after if run.height_m in heights]
    withdrawn = [run for run in before if run.withdrawn_at]
    if withdrawn and not any(_corrects(part, run) for part in parts for run in withdrawn):
        # Further leads, members or heights must not bring back the values that it was withdrawn for.
        saved.withdrawn.append(withdrawn[0])
        return [
            run if run in before else replace(run, withdrawn_at=withdrawn[0].withdrawn_at) for run in after
        ]
    return after


def _corrects(part: StationRun, old: StoredRun) -> bool:
    """Whether the part gives another value where the stored run has one."""
    if not same_height(part.height_m, old.height_m):
        return False
    joined = old.ensemble.merged_with(part.ensemble)
    cells = joined.cells_of(old.ensemble)
    pairs = [(joined.speed, old.ensemble.speed)]
    pairs += [(joined.component(name), old.ensemble.component(name)) for name in old.ensemble.components]
    return any((np.abs(new[cells] - stored) > _ROUNDING).any() for new, stored in pairs)


def _joined(old: StoredRun, part: StoredRun, most: tuple[int, int]) -> StoredRun:
    leads = len({*old.ensemble.lead_hours.tolist(), *part.ensemble.lead_hours.tolist()})
    members = len({*old.ensemble.members, *part.ensemble.members})
    if leads > most[0] or members > most[1]:
        raise LimitError(
            f"The run of {iso(part.init_time)} at station {part.station!r} would have {leads} leads and "
            f"{members} members. The limits are {most[0]} and {most[1]}."
        )
    joined = old.ensemble.merged_with(part.ensemble)
    outdated = _outdated(old, part.ensemble, joined)
    return replace(part, ensemble=joined, height_m=old.height_m or part.height_m, outdated=outdated)


def _outdated(old: StoredRun, part: Ensemble, joined: Ensemble) -> Mask | None:
    """Where most of a member or a lead came again with other values, all that did not come again."""
    was_there, waiting, sent = np.zeros((3, *joined.values.shape[:2]), bool)
    cells = joined.cells_of(old.ensemble)
    was_there[cells] = np.isfinite(old.ensemble.values).any(axis=2)
    waiting[cells] = False if old.outdated is None else old.outdated
    sent[joined.cells_of(part)] = np.isfinite(part.values).any(axis=2)
    changed = np.abs(joined.speed[cells] - old.ensemble.speed) > _ROUNDING
    changed &= ~waiting[cells]
    is_new_delivery = changed.sum() > 1 and max(changed.mean(axis=0).max(), changed.mean(axis=1).max()) > 0.5
    outdated: Mask = (was_there if is_new_delivery else waiting) & ~sent
    return outdated if outdated.any() else None


def _equal(one: StoredRun, other: StoredRun) -> bool:
    first, second = one.ensemble, other.ensemble
    return (
        (one.height_m, first.members) == (other.height_m, second.members)
        and np.array_equal(first.lead_hours, second.lead_hours)
        and one.outdated_count == other.outdated_count
        and all(
            np.array_equal(first.component(name), second.component(name), equal_nan=True)
            for name in {*first.components, *second.components}
        )
    )


def withdraw(connection: Connection, station: str, init_time: int, nwp: str | None, now: float) -> str:
    """Take a run out of use at all its heights, with the forecasts made from it. Returns its model.

    `nwp=None` means the main model. Nothing is deleted, and doing it again changes nothing.
    """
    nwp = nwp or stations.require(connection, [station])[0].main_nwp
    models = {outline.nwp for outline in runs.outlines(connection, [station], [init_time])}
    if nwp is None or nwp not in models:
        stations.require(connection, [station])
        others = f" It has one of the model {list_ids(sorted(models))}: name that." if models else ""
        model = f" of the model {nwp!r}" if nwp else ""
        raise NotFoundError(f"Station {station!r} has no run{model} that starts at {iso(init_time)}.{others}")
    table = tables.runs
    chosen = table.c.station_id == station, table.c.init_time == init_time, table.c.nwp == nwp
    statement = update(table).where(*chosen, table.c.withdrawn_at.is_(None)).values(withdrawn_at=now)
    if connection.execute(statement).rowcount:
        forecasts.withdraw_made_from(connection, station, nwp, init_time, init_time + LONGEST_MODEL_LAG, now)
        stations.note_changed_runs(connection, [station])
    return nwp
