"""Whether a run has arrived whole. Files do not say, so the settings or the runs before it decide."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from statistics import median_high

from windloom.core.data.ensemble import RunKey
from windloom.core.data.forecast import Reason
from windloom.core.data.inputs import StationInputs
from windloom.core.data.station import nearest_height
from windloom.settings import Settings
from windloom.store import stations
from windloom.store.database import Connection
from windloom.store.inputs import runs
from windloom.store.inputs.runs import RunOutline
from windloom.times import DAY, HOUR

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


def arrivals(
    connection: Connection, settings: Settings, keys: Sequence[RunKey], nwp: str | None = None
) -> dict[RunKey, Arrival]:
    """Of that model, or each station's main one, at the height of its forecasts.

    Runs of which nothing has arrived are absent. A withdrawn run has arrived.
    """
    ages = range(LOOK_BACK_DAYS + 1)
    init_times = {start - age * DAY for start in {key.init_time for key in keys} for age in ages}
    places = stations.find(connection, sorted({key.station for key in keys}))
    heights: dict[RunKey, dict[float, RunOutline]] = {}
    for outline in runs.outlines(connection, list(places), init_times):
        if outline.nwp == (nwp or places[outline.station].main_nwp):
            heights.setdefault(RunKey(outline.station, outline.init_time), {})[outline.height_m or 0] = (
                outline
            )

    def outline_of(station: str, start: int) -> RunOutline | None:
        stored = heights.get(RunKey(station, start))
        if not stored or len(stored) == 1:
            return next(iter(stored.values())) if stored else None
        return stored[nearest_height(stored, places[station]) or 0]

    found = {}
    for key in keys:
        if (run := outline_of(*key)) is not None:
            before = (outline_of(key.station, key.init_time - age * DAY) for age in ages[1:])
            previous = list(
                islice((each for each in before if each and not each.withdrawn_at), RUNS_COMPARED)
            )
            is_main = run.nwp == places[key.station].main_nwp
            lacking = (
                _members(run, previous, settings.expected_members if is_main else None),
                _leads(run, previous, settings.expected_leads if is_main else None),
                _one_delivery(run),
            )
            found[key] = Arrival(run, tuple(reason for reason in lacking if reason))
    return found


def shortfalls_of_other_models(
    connection: Connection, settings: Settings, inputs: Mapping[RunKey, StationInputs]
) -> dict[RunKey, tuple[Reason, ...]]:
    """What the runs that are blended into each forecast lack, at leads counted from its start."""
    used: dict[str, dict[RunKey, RunKey]] = {}
    for key, each in inputs.items():
        for series in each.series:
            if series.nwp != each.series[0].nwp and (start := series.newest_start(key.init_time)) is not None:
                used.setdefault(series.nwp, {}).setdefault(key, RunKey(key.station, start))
    found: dict[RunKey, tuple[Reason, ...]] = {}
    for nwp, by_forecast in sorted(used.items()):
        arrived = arrivals(connection, settings, list(by_forecast.values()), nwp)
        for key, run in by_forecast.items():
            lag = (key.init_time - run.init_time) / HOUR
            reach = max(inputs[key].series[0].history.lead_hours, default=0)
            for reason in arrived[run].shortfall:
                if leads := tuple(lead - lag for lead in reason.lead_hours if 0 <= lead - lag <= reach):
                    message = f"In the run from the model {nwp!r}: {reason.message}"
                    found[key] = (*found.get(key, ()), Reason(reason.code, message, leads))
    return found


def _one_delivery(run: RunOutline) -> Reason | None:
    if not run.outdated_count:
        return None
    message = (
        f"Part of the run was sent again with other values, and is mixed with {run.outdated_count:,} values "
        "from before. Send the rest too, or the whole run with --replace."
    )
    return Reason("mixed_delivery", message, tuple(run.lead_hours.tolist()))


def _members(run: RunOutline, previous: list[RunOutline], expected: int | None) -> Reason | None:
    expected = expected or median_high([outline.member_count for outline in previous] or [0])
    if run.member_count >= expected:
        return None
    message = f"The run is incomplete: {run.member_count} of the expected {expected} members have arrived."
    return Reason("incomplete_run", message, tuple(run.lead_hours.tolist()))


def _leads(run: RunOutline, previous: list[RunOutline], expected: int | None) -> Reason | None:
    present = set(run.lead_hours.tolist())
    other = [outline for outline in previous if outline.lead_hours.tobytes() != run.lead_hours.tobytes()]
    seen = Counter(lead for outline in other for lead in outline.lead_hours.tolist())
    absent = sorted(
        lead for lead, count in seen.items() if 2 * count >= len(previous) and lead not in present
    )
    expected = expected or len(present) + len(absent)
    if len(present) >= expected:
        return None
    message = f"The run is incomplete: {len(present)} of the expected {expected} leads have arrived."
    return Reason("incomplete_run", message, tuple(absent))
