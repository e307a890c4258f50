"""What the checks of a mast or meter tell the operator."""

from collections.abc import Iterator

import numpy as np

from windloom.core.arrays import Integers
from windloom.core.data.forecast import Reason, Variable
from windloom.core.screening.observation_checks.fault import LASTING_DAYS, Fault
from windloom.core.screening.observation_checks.review import Review
from windloom.core.screening.series import Flag
from windloom.core.screening.units import likely_unit
from windloom.times import DAY, HOUR, iso
from windloom.wording import counted

# A fault is a reason until this long after its last reading, and a notice until this long.
_REASON_AGE, _NOTICE_AGE = 2 * DAY, 7 * DAY
# Readings that come as one file a day are 24 or 25 hours old at a start, and that is no fault.
_LATE, _SILENT = 6 * HOUR, 26 * HOUR
_FEWEST_IMPOSSIBLE = 3  # a stray value or two cost nothing

UNIT_CODE, STEP_CODES = "observation_unit", {"speed": "sensor_step", "power": "capacity_step"}
_INSTRUMENTS = {"speed": "anemometer", "power": "meter"}

Finding = tuple[Reason, bool]  # and whether it makes the forecast `degraded`
Leads = tuple[float, ...]


def fault_findings(
    station: str, review: Review, times: Integers, until: int, variable: Variable, leads: Leads
) -> Iterator[Finding]:
    """The latest fault of each kind, if it is recent."""
    for change in review.changes[-1:]:
        if until - change.first < LASTING_DAYS * DAY + 2 * _NOTICE_AGE:
            rescaled = variable == "power" and change.can_be_rescaled
            message = (
                f"The {_INSTRUMENTS[variable]} has read {_size(change.factor)} since "
                f"{iso(change.first)[:10]}. That now counts as its level, and earlier readings are "
                f"{'scaled to it for training' if rescaled else 'no longer trained on'}."
            )
            yield Reason("level_accepted", message, leads), False
    if (ceiling := review.ceiling) and until - ceiling.time < LASTING_DAYS * DAY:
        date, level = iso(ceiling.time)[:10], f"{ceiling.share:.0%} of its capacity"
        seen = f"first passed {level} on {date}" if ceiling.rose else f"has not passed {level} since {date}"
        message = (
            f"The farm {seen}, though the wind {'before' if ceiling.rose else 'since'} was often strong "
            "enough. For an outage or an export limit, send the availability. If the capacity changed, set "
            f"it and run `windloom stations set {station} --train-from {date}`."
        )
        yield Reason("ceiling_moved", message, leads), True
    recent = times.searchsorted(until - _NOTICE_AGE)
    times, flags = times[recent:], review.flags[recent:]
    if not np.count_nonzero(flags):
        return
    for flag in (Flag.ZERO_IN_WIND, Flag.STUCK, Flag.WRONG_UNIT, Flag.SHIFTED):
        if len(flagged := times[flags == flag]):
            faults = [fault for fault in review.faults if fault.flag == flag and fault.last >= flagged[-1]]
            fault = min(faults, key=lambda f: f.first, default=Fault(flag, int(flagged[0]), int(flagged[-1])))
            yield Reason(*_describe(station, fault, variable), leads), until - fault.last < _REASON_AGE
    if len(flagged := times[(flags == Flag.IMPOSSIBLE) | (flags == Flag.SPIKE)]):
        message = (
            f"Quality control left out {counted(len(flagged), 'reading')} as impossible or as a spike, "
            f"the last at {iso(flagged[-1])}. Check the {_INSTRUMENTS[variable]}'s unit and its "
            "missing-value codes."
        )
        many = np.count_nonzero(until - flagged < _REASON_AGE) >= _FEWEST_IMPOSSIBLE
        yield Reason("observations_impossible", message, leads), bool(many)


def silence(times: Integers, until: int, variable: Variable, leads: Leads) -> Iterator[Finding]:
    """`times` are those with a reading, flagged or not. A station that never had one is not silent."""
    if not len(times) or (age := until - int(times[-1])) <= _LATE:
        return
    gaps = np.diff(times[np.searchsorted(times, times[-1] - 21 * DAY) :])
    # A gap that comes every week, such as a night or a weekend, is this station's habit.
    usual = int(np.sort(gaps)[-3]) if len(gaps) >= 3 else 0
    if age > usual:
        message = (
            f"The {_INSTRUMENTS[variable]}'s last reading is from {iso(times[-1])}, {age / HOUR:.0f} hours "
            "before the start. Check the logger and its upload. The forecast is revised when readings come."
        )
        yield Reason("observations_silent", message, leads), age > _SILENT


def _describe(station: str, fault: Fault, variable: Variable) -> tuple[str, str]:
    instrument, date = _INSTRUMENTS[variable], iso(fault.first)[:10]
    period = f"from {iso(fault.first)} to {iso(fault.last)}"
    left_out = "Those readings are left out."
    if fault.flag == Flag.ZERO_IN_WIND:
        advice = (
            "Check it for ice or damage."
            if variable == "speed"
            else "If the farm is out or curtailed, send its availability: the forecast assumes it is not."
        )
        return "zero_in_wind", f"The {instrument} read zero {period}, in forecast wind. {left_out} {advice}"
    if fault.flag == Flag.STUCK:
        advice = "Check it and its logger." + " Mark curtailment as `curtailed`." * (variable == "power")
        return "observations_stuck", f"The {instrument} was stuck at one value {period}. {left_out} {advice}"
    restart = f"`windloom stations set {station} --train-from {date}`"
    if fault.flag == Flag.WRONG_UNIT:
        return UNIT_CODE, (
            f"The {instrument} read {_size(fault.factor)} {period}: the readings are likely "
            f"{likely_unit(fault.factor, variable)}. They are left out. Send them again with the right unit. "
            f"If the unit is right and the change is real, run {restart}."
            + " For an outage, send the availability."
            * (variable == "power")
        )
    cause = (
        "If the sensor was replaced or moved, or the weather model changed,"
        if variable == "speed"
        else "For an outage, send the availability. If the capacity changed, set it and"
    )
    return STEP_CODES[variable], (
        f"The {instrument} shifted on {date}: against the forecasts it read {_size(fault.factor)} {period}. "
        f"{left_out} {cause} run {restart}. A shift that lasts {LASTING_DAYS} days is accepted."
    )


def _size(factor: float) -> str:
    if 0.4 < factor < 1.6:
        return f"{abs(factor - 1):.0%} {'low' if factor < 1 else 'high'}"
    return f"{factor:.2g} times the usual"
