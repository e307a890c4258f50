"""Which runs a cycle issues."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from windloom.core.data.ensemble import RunKey
from windloom.core.data.inputs import LONGEST_MODEL_LAG
from windloom.pipeline.cycle.timing import LOOK_BACK, run_timing
from windloom.settings import Schedule
from windloom.store import stations
from windloom.store.cycles import Outcome
from windloom.store.database import Connection
from windloom.store.inputs import runs
from windloom.times import ALL_TIME, DAY, HOUR


@dataclass(frozen=True)
class Plan:
    targets: list[RunKey]
    missing: list[Outcome] = field(default_factory=list)
    # By station, the changes to its input that are dealt with once its targets are done.
    changes: dict[str, int] = field(default_factory=dict)
    # By station, when a run that is held now falls due.
    due_at: dict[str, float] = field(default_factory=dict)


def newest_runs(connection: Connection, schedule: Schedule, ids: Collection[str], now: float) -> Plan:
    """Each station's newest run that has started.

    A stray run comes with the newest regular one. Where the main model is overdue and another model has
    a run, the start is the one that the main model missed.
    """
    started, stored = runs.newest(connection, now), runs.newest(connection, any_model=True)
    targets: list[RunKey] = []
    unusual: dict[int, list[str]] = {}
    for station in ids:
        start = started.get(station)
        if start is not None and start == stored[station] and schedule.has_run_at(start):
            targets.append(RunKey(station, start))
        elif stored.get(station) is not None:
            unusual.setdefault(int(now) if start is None else start, []).append(station)
    due_at: dict[str, float] = {}
    for start, alike in unusual.items():
        places = stations.find(connection, alike)
        for station, by_model in runs.starts(connection, alike, start - LOOK_BACK - DAY, ALL_TIME[1]).items():
            own = by_model.pop(places[station].main_nwp or "", set())
            current, later = _current(own, by_model, schedule, now)
            targets += [RunKey(station, each) for each in current]
            due_at |= {station: min(later)} if later else {}
    return Plan(sorted(targets), due_at=due_at)


def _current(
    own: set[int], others: Mapping[str, set[int]], schedule: Schedule, now: float
) -> tuple[set[int], list[float]]:
    """The starts to issue now, and the times at which further ones fall due."""
    past = {start for start in own if start <= now}
    regular = {start for start in past if run_timing(past, start, schedule) != "stray"}
    held: list[float] = sorted(own - past)
    if not regular:
        return past and {max(past)}, held
    hours = {start % DAY for start in regular if start > max(regular) - DAY}
    missed = {
        start + wait
        for starts in others.values()
        for start in starts
        if start > max(regular)
        if (wait := min((hour - start) % DAY for hour in hours)) <= LONGEST_MODEL_LAG
    } - own
    overdue = {start for start in missed if start + schedule.due_hours * HOUR <= now}
    newest = max(regular | overdue)
    return {newest, max(newest, *past)}, held + [
        start + schedule.due_hours * HOUR for start in missed - overdue
    ]
