"""Runs all checks of a mast or meter in their order, and decides which changes have lasted."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station
from windloom.core.screening.observation_checks.ceiling import Ceiling, moved_ceiling, return_to_ceiling
from windloom.core.screening.observation_checks.comparison import Comparison, compare_power, compare_speed
from windloom.core.screening.observation_checks.fault import LASTING_DAYS, Fault
from windloom.core.screening.observation_checks.plausibility import (
    is_repair,
    mostly_in_another_unit,
    never_produced,
)
from windloom.core.screening.observation_checks.sectors import is_sector_bias
from windloom.core.screening.observation_checks.shifts import find_shifts
from windloom.core.screening.observation_checks.stretches import (
    long_stops,
    mast_stretches,
    meter_stretches,
    without_storms,
)
from windloom.core.screening.run_checks.model_change import ModelChange, explaining_change, seam_hints
from windloom.core.screening.run_checks.overlap import forecast_speed
from windloom.core.screening.run_checks.verdicts import Verdicts
from windloom.core.screening.series import Flag, flag_observations, flag_power
from windloom.times import DAY


@dataclass(eq=False)
class Review:
    flags: Integers  # a `Flag` for each time
    faults: list[Fault] = field(default_factory=list)
    changes: list[Fault] = field(default_factory=list)  # shifts that lasted; what came before is superseded
    model_change: ModelChange | None = None  # a shift that was the model's, so the readings are right
    ceiling: Ceiling | None = None


def review_readings(
    station: Station,
    observations: Observations,
    runs: Verdicts,
    variable: str,
    model_change: ModelChange | None,
) -> Review:
    """`runs` are the main model's. Hours marked as curtailed or unavailable are not judged."""
    times = observations.times
    values: Floats
    if variable == "speed":
        review, values = Review(flag_observations(observations)), observations.speed.astype(np.float64)
    else:
        capacity = station.capacity_mw or _apparent_capacity(observations.power_mw)
        review = Review(flag_power(observations, station.capacity_mw, capacity))
        values = _shares(observations, capacity)
    # What the series alone calls stuck stays in: the forecasts may find that it began earlier, or is ice.
    judged = (values == values) & ((review.flags == 0) | (review.flags == Flag.STUCK.value))
    if not judged.any():
        return review
    wind = forecast_speed(runs.usable, times)
    hints = seam_hints(runs) if model_change is None else np.append(seam_hints(runs), model_change.start)
    compare: Callable[[Integers, Floats, Floats], Comparison | None]
    compare, stretches = compare_speed, mast_stretches
    if variable == "power":
        compare, stretches = compare_power, meter_stretches
        stops = long_stops(times[judged], values[judged], wind[judged], station.height_m)
        wind = without_storms(times, wind, station.height_m)
        review.faults += never_produced(times[judged], values[judged])
        judged &= times > (review.faults[0].last if review.faults else -np.inf)
        review.faults += stops
    while (readings := compare(times[judged], values[judged], wind[judged])) is not None:
        if variable == "speed" and (faults := mostly_in_another_unit(readings)):
            review.faults += faults
            judged &= _marked(review.flags, times, faults) != Flag.WRONG_UNIT
            continue
        faults = stretches(readings)
        if faults or review.flags.any():
            good = _marked(review.flags, times, faults)[judged] == 0
            readings = replace(readings, weights=readings.weights * good)
        shifts = find_shifts(readings, variable, hints)
        shifts = [s for s in shifts if variable == "power" or not is_sector_bias(s, readings, runs.usable)]
        by_model = {
            # A step at a meter has moved its ceiling, which no weather model can do.
            shift: explaining_change(runs, model_change, shift.first, shift.factor)
            if variable == "speed"
            else None
            for shift in shifts
            if shift.last == readings.times[-1] or shift.last - shift.first >= LASTING_DAYS * DAY
        }
        lasting = (
            shift for shift in by_model if by_model[shift] or _lasts(shift, review, readings, variable)
        )
        change = min(lasting, key=lambda shift: shift.first, default=None)
        if variable == "power" and change and (back := return_to_ceiling(readings, change)):
            review.faults.append(change._replace(last=back - 1))
            judged &= (times < change.first) | (times >= back)
            continue
        found = [fault for fault in faults + shifts if change is None or fault.last < change.first]
        review.faults += found
        if change is None or not (judged & (times < change.first)).any():
            break
        judged &= times >= change.first
        if _undoes(change, review):
            undone = review.changes.pop()
            review.faults.append(undone._replace(last=change.first - 1))
        elif start := by_model[change]:
            sign = f"the readings have been {change.factor:.2f} times what its runs led one to expect"
            review.model_change = ModelChange(start, sign, retrain=True)
            judged &= times > start
        else:
            review.changes.append(change)
    if review.faults:
        review.flags = np.where(np.isnan(values), review.flags, _marked(review.flags, times, review.faults))
    review.ceiling = _ceiling(readings, review.flags, times) if variable == "power" else None
    return review


def _ceiling(readings: Comparison | None, flags: Integers, times: Integers) -> Ceiling | None:
    if readings is None:
        return None
    good = flags[times.searchsorted(readings.times)] == 0
    return moved_ceiling(replace(readings, weights=readings.weights * good))


def _lasts(shift: Fault, review: Review, readings: Comparison, variable: str) -> bool:
    old = shift.last - shift.first >= LASTING_DAYS * DAY
    return old or _undoes(shift, review) or is_repair(shift, readings, variable)


def _undoes(shift: Fault, review: Review) -> bool:
    if not review.changes:
        return False
    earlier = max(review.changes[-1].factor, 1e-6)
    return bool(abs(np.log(max(shift.factor, 1e-6) * earlier)) < min(abs(np.log(earlier)) / 2, 0.25))


def _marked(flags: Integers, times: Integers, faults: list[Fault]) -> Integers:
    flags = flags.copy()
    for fault in faults:
        part = flags[np.searchsorted(times, fault.first) : np.searchsorted(times, fault.last, side="right")]
        part[(part == Flag.GOOD) | (fault.flag != Flag.SHIFTED)] = fault.flag
    return flags


def _apparent_capacity(power: Floats) -> float:
    """For a farm that states none: the most that it gave in its first readings, bar a few."""
    producing = power[power > 0][:2000]
    return float(np.quantile(producing, 0.98)) if len(producing) else 1.0


def _shares(observations: Observations, capacity: float) -> Floats:
    available = np.fmin(observations.available_mw, capacity).astype(np.float64)
    free = (observations.curtailed != 1) & (available > 0.1 * capacity)
    return np.where(free, np.maximum(observations.power_mw, 0) / np.where(free, available, 1), np.nan)
