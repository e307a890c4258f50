"""Whether a run has arrived whole. Files do not say, so the settings or the runs before it decide."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_high

from windloom.core.data.ensemble import RunKey
from windloom.core.data.forecast import Reason
from windloom.settings import Settings
from windloom.store.database import Connection
from windloom.store.inputs import runs
from windloom.store.inputs.runs import RunOutline
from windloom.times import DAY

LOOK_BACK_DAYS = 7
RUNS_COMPARED = 3


@dataclass(frozen=True)
class Arrival:
    outline: RunOutline
    shortfall: tuple[Reason, ...]  # whole members and leads; the calibration reports gaps itself

    @property
    def complete(self) -> bool:
        cells = len(self.outline.lead_hours) * self.outline.member_count
        return not self.shortfall and self.outline.speed_count == cells


def arrivals(connection: Connection, settings: Settings, keys: Sequence[RunKey]) -> dict[RunKey, Arrival]:
    """Runs of which nothing has arrived are absent."""
    ages = range(LOOK_BACK_DAYS + 1)
    init_times = sorted({start - age * DAY for start in {key.init_time for key in keys} for age in ages})
    outlines = runs.outlines(connection, sorted({key.station for key in keys}), init_times)
    found = {}
    for key in keys:
        run, *before = (outlines.get(RunKey(key.station, key.init_time - age * DAY)) for age in ages)
        if run is not None:
            previous = [outline for outline in before if outline][:RUNS_COMPARED]
            lacking = (
                _members(run, previous, settings.expected_members),
                _leads(run, previous, settings.expected_leads),
            )
            found[key] = Arrival(run, tuple(reason for reason in lacking if reason))
    return found


def _members(run: RunOutline, previous: list[RunOutline], expected: int | None) -> Reason | None:
    expected = expected or median_high([outline.member_count for outline in previous] or [0])
    if run.member_count >= expected:
        return None
    message = f"The run is incomplete: {run.member_count} of the expected {expected} members have arrived."
    return Reason("incomplete_run", message, tuple(run.lead_hours.tolist()))


def _leads(run: RunOutline, previous: list[RunOutline], expected: int | None) -> Reason | None:
    present = set(run.lead_hours.tolist())
    seen = Counter(lead for outline in previous for lead in outline.lead_hours.tolist())
    absent = sorted(
        lead for lead, count in seen.items() if 2 * count >= len(previous) and lead not in present
    )
    expected = expected or len(present) + len(absent)
    if len(present) >= expected:
        return None
    message = f"The run is incomplete: {len(present)} of the expected {expected} leads have arrived."
    return Reason("incomplete_run", message, tuple(absent))
