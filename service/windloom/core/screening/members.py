"""Screens a run member by member and lead by lead, against itself and the run of the day before."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from windloom.core.arrays import Floats, Mask
from windloom.core.data.ensemble import Ensemble
from windloom.core.data.forecast import Reason
from windloom.core.data.history import RunHistory
from windloom.core.screening.member_checks.copies import duplicate_members, stale_members, unit_factors
from windloom.core.screening.member_checks.filled import filled_leads, filled_members, frozen_values
from windloom.core.screening.member_checks.lead_units import lead_factors
from windloom.core.screening.member_checks.suspects import suspect_runs
from windloom.core.screening.units import likely_unit
from windloom.times import DAY

# Stored with each run's moments. Raise it when the checks change, and stored runs are screened again.
SCREENING_VERSION = 4

_MOST_NAMED = 6


@dataclass(frozen=True, eq=False)
class ScreenedRun:
    ensemble: Ensemble  # the very same object if nothing was dropped; else with NaN where something was
    reasons: tuple[Reason, ...] = ()


def screen_members(runs: Mapping[int, Ensemble]) -> dict[int, ScreenedRun]:
    """Runs of one model, station and height, by start. A result rests on its run and the one a day older."""
    suspects = suspect_runs(runs)
    return {
        start: _screen(run, runs.get(start - DAY)) if start in suspects else ScreenedRun(run)
        for start, run in runs.items()
    }


def screened_history(runs: Mapping[int, Ensemble]) -> RunHistory:
    """The moments of these runs after `screen_members`."""
    return RunHistory.of({start: run.ensemble for start, run in screen_members(runs).items()})


def _screen(run: Ensemble, day_before: Ensemble | None) -> ScreenedRun:
    speed = run.speed.copy()
    reasons = []
    for code, cells, message in _faults(run, speed, day_before):
        cells = cells & ~np.isnan(speed)
        if cells.any():
            speed[cells] = np.nan  # the next check sees only what is left
            members = _listed([run.members[at] for at in np.flatnonzero(cells.any(axis=0))])
            leads = tuple(run.lead_hours[cells.any(axis=1)].tolist())
            reasons.append(Reason(code, message.replace("{members}", members), leads))
    if not reasons or np.isnan(speed).all():
        return ScreenedRun(run)
    values = np.where(np.isnan(speed)[..., None], np.float32(np.nan), run.values)
    return ScreenedRun(replace(run, values=values), tuple(reasons))


def _faults(run: Ensemble, speed: Floats, day_before: Ensemble | None) -> Iterator[tuple[str, Mask, str]]:
    if np.isnan(speed).all():
        return
    yield (
        "filled_leads",
        filled_leads(speed),
        "All members jump to one value at these leads, as when nulls are written as zeros. The leads count "
        "as missing. Check the export, and send the run again.",
    )
    yield (
        "filled_members",
        filled_members(speed),
        "Zeros or a missing-value code stand in place of the wind in {members}. Those values are dropped. "
        "Check the export, and send the run again.",
    )
    later, earlier = run.values[1:], run.values[:-1]
    repeats = ((later == earlier) | np.isnan(later)).all(axis=2)
    yield (
        "frozen_leads",
        frozen_values(speed, repeats, run.lead_hours),
        "The value of an earlier lead is repeated in {members}, as when a download stops early. The repeats "
        "count as missing. Send the run again once it is complete.",
    )
    factors = lead_factors(speed)
    yield (
        "lead_unit",
        (factors != 1)[:, None],
        f"Speeds at these leads are {_mistake(factors)}. They count as missing. "
        "Send the run again in one unit.",
    )
    if len(run.members) == 1:
        return
    if day_before is not None:
        yield (
            "stale_members",
            stale_members(speed, run.lead_hours, day_before),
            "The values of the day before are repeated in {members}. They are dropped. Look for a file that "
            "was not replaced, and send the run again.",
        )
    yield (
        "duplicate_members",
        duplicate_members(speed),
        "Another member's values are repeated in {members}. The copies are dropped. Check how members are "
        "labelled, and send the run again.",
    )
    factors = unit_factors(speed)
    yield (
        "member_unit",
        factors != 1,
        f"Speeds in {{members}} are {_mistake(factors)}. They are dropped. Send the run again in one unit.",
    )


def _mistake(factors: Floats) -> str:
    factor = float(factors[np.argmax(np.abs(np.log(factors)))])
    return f"{factor:.2g} times the others, likely {likely_unit(factor) or 'in another unit'}"


def _listed(labels: list[str]) -> str:
    if len(labels) > _MOST_NAMED:
        return f"{len(labels)} members"
    return f"member{'s' * (len(labels) > 1)} {', '.join(labels)}"
