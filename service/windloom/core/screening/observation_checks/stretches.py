"""Stretches in which a mast or meter gives zero, or one value, while the forecasts say otherwise."""

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.screening.observation_checks.comparison import Comparison
from windloom.core.screening.observation_checks.fault import Fault
from windloom.core.screening.sequences import running_totals, stretches_of
from windloom.core.screening.series import Flag
from windloom.times import HOUR

CALM_SPEED = 0.5  # m/s; a cup that stands still reads its calibration offset, not always 0
IDLE_SHARE = 0.005  # of capacity
SHORTEST_HOURS = 3
THOUSANDTH = 4e-4, 2.5e-3  # the ratios that are taken for a conversion from kW too many

# Zeros are false once the sum over their hours of (expected - allowance) passes a limit. Of each two rows
# of allowance and limit, one is for a few hours of strong wind and one for a long spell of lighter wind.
# The limits lie above all true calms at KMLB, and above all but the outages at the GEFCom farms.
_CALM_TESTS = np.array([[2.5, 7.0], [1.0, 15.0]])  # in usual errors
_IDLE_TESTS = np.array([[0.45, 1.5], [0.1, 5.0]])  # in shares of capacity
_LIGHT_WIND = 2.5  # m/s; a calm is never doubted while less than this is expected
_LARGEST_ERROR = 5.5  # no single reading counts for more
# Turbines cut out near 25 m/s, in gusts. A forecast mean of this much at 100 m can hide them.
_STORM_SPEED = 18.0
_STORM_REACH = 6 * HOUR
# Gusts do not keep a farm down for this many hours between these forecast speeds at 100 m.
_STOPPED_HOURS, _FULL_POWER_SPEEDS = 10, (12.0, 22.0)
# Minus the log probability of the repeats, from which they are stuck: alone, or far from the forecast.
_STUCK_EVIDENCE, _STUCK_EVIDENCE_IF_WRONG = 22.0, 6.0
_WRONG_ERRORS = 3.0
_JITTER = 0.06  # m/s by which a stuck reading may still flicker


def mast_stretches(readings: Comparison) -> list[Fault]:
    """An iced or seized anemometer, and a logger that repeats itself."""
    speed, expected = readings.values, readings.expected
    calm = speed < CALM_SPEED
    faults = _stuck(readings, ~calm, _JITTER)
    if readings.hours @ calm >= SHORTEST_HOURS:
        errors = np.minimum(expected / readings.error, _LARGEST_ERROR) * (expected > _LIGHT_WIND)
        faults += _zeros(readings, calm, errors, _CALM_TESTS)
    return faults


def without_storms(times: Integers, wind: Floats, height_m: float | None) -> Floats:
    """The forecast speed, but NaN in and around storms: a farm may then give anything, and rightly."""
    storms = times[wind > _STORM_SPEED * _share_of_100_m(height_m)]
    if not len(storms):
        return wind
    near = storms.searchsorted(times + _STORM_REACH, "right") > storms.searchsorted(times - _STORM_REACH)
    return np.where(near, np.nan, wind)


def long_stops(times: Integers, share: Floats, wind: Floats, height_m: float | None) -> list[Fault]:
    """No output for longer than the storms that `without_storms` allows for can explain."""
    lowest, highest = np.array(_FULL_POWER_SPEEDS) * _share_of_100_m(height_m)
    starts, ends = stretches_of(share < IDLE_SHARE)
    hours = np.minimum(np.diff(times, prepend=times[:1]) / HOUR, SHORTEST_HOURS)
    stormy = wind > _STORM_SPEED * _share_of_100_m(height_m)
    totals = running_totals(np.array([hours * ((wind > lowest) & (wind < highest)), stormy, share > 0]))
    strong, storms, producing = totals[:, ends] - totals[:, starts]
    # Without a storm `meter_stretches` is the better judge, as it is of tiny readings.
    false = (strong >= _STOPPED_HOURS) & (storms > 0) & (producing < 0.7 * (ends - starts))
    return _faults(Flag.ZERO_IN_WIND, times, starts[false], ends[false])


def _share_of_100_m(height_m: float | None) -> float:
    """Of the wind there, by the power law for open country."""
    return float(min((height_m or 100) / 100, 1) ** 0.14)


def meter_stretches(readings: Comparison) -> list[Fault]:
    """No output in strong wind, and a meter that repeats itself below full power."""
    share = readings.values
    faults = [
        _as_unit(readings, f) for f in _zeros(readings, share < IDLE_SHARE, readings.expected, _IDLE_TESTS)
    ]
    # Full power is flat for hours, and so is an export limit.
    flat_top = (share > 0.9 * np.maximum.accumulate(share)) & (readings.expected > 0.3 * share)
    return faults + _stuck(readings, (share >= IDLE_SHARE) & ~flat_top, 0)


def _zeros(readings: Comparison, zero: Mask, expected: Floats, tests: Floats) -> list[Fault]:
    starts, ends = stretches_of(zero)
    allowances, limits = tests.T[..., None]
    doubt = np.maximum(expected[zero] - allowances, 0) * readings.weights[zero]
    offsets = (ends - starts).cumsum() - (ends - starts)
    hours = np.add.reduceat(readings.hours[zero], offsets)
    false = (hours >= SHORTEST_HOURS) & (np.add.reduceat(doubt, offsets, axis=1) > limits).any(axis=0)
    return _faults(Flag.ZERO_IN_WIND, readings.times, starts[false], ends[false])


def _as_unit(readings: Comparison, fault: Fault) -> Fault:
    """Tiny readings that follow the wind are in the wrong unit."""
    part = (readings.times >= fault.first) & (readings.times <= fault.last)
    values = readings.values[part]
    factor = float(values.sum() / readings.expected[part].sum())
    if THOUSANDTH[0] < factor < THOUSANDTH[1] and (values > 0).mean() > 0.7 and len(np.unique(values)) > 2:
        return fault._replace(flag=Flag.WRONG_UNIT, factor=1e-3)
    return fault


def _stuck(readings: Comparison, eligible: Mask, jitter: float) -> list[Fault]:
    change = np.abs(readings.values[1:] - readings.values[:-1])
    starts, ends = stretches_of((change <= jitter) & eligible[1:])
    long = (ends - starts >= 3).nonzero()[0]
    if not len(long):
        return []
    starts, ends = starts[long], ends[long] + 1
    surprise = np.zeros(len(eligible))
    surprise[1:] = np.where(change == 0, -np.log(readings.repeat_chance[1:]), 0.8 * readings.hours[1:])
    wrong = np.abs(readings.values - readings.expected) / readings.error * readings.hours
    totals = running_totals(np.array([readings.hours, surprise, wrong]))
    hours, evidence, errors = totals.take(ends, axis=1) - totals.take(starts + 1, axis=1)
    needed = np.where(errors > _WRONG_ERRORS * hours, _STUCK_EVIDENCE_IF_WRONG, _STUCK_EVIDENCE)
    stuck = (hours >= SHORTEST_HOURS) & (evidence > needed)
    return _faults(Flag.STUCK, readings.times, starts[stuck], ends[stuck])


def _faults(flag: Flag, times: Integers, starts: Integers, ends: Integers) -> list[Fault]:
    return [
        Fault(flag, *period) for period in zip(times[starts].tolist(), times[ends - 1].tolist(), strict=True)
    ]
