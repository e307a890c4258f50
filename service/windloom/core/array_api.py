"""Forecasts from plain arrays, for use without a database."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from windloom.core.arrays import Floats
from windloom.core.data.ensemble import COMPONENTS, Ensemble
from windloom.core.data.forecast import Forecast
from windloom.core.data.wind import MAX_FORECAST_SPEED
from windloom.core.method import Method
from windloom.core.speed_forecasts import make_speed_forecasts
from windloom.core.training.training_set import TrainingSet
from windloom.errors import InputError

_RANGES = {
    "u": (-MAX_FORECAST_SPEED, MAX_FORECAST_SPEED),
    "v": (-MAX_FORECAST_SPEED, MAX_FORECAST_SPEED),
    "speed": (0, MAX_FORECAST_SPEED),
    "direction": (0, 360),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Wind:
    """Arrays of one shape: `u` and `v`, or `speed` and `direction`, or `speed` alone.

    NaN, or a masked value, is missing.

    Attributes:
        u: The eastward component, in m/s.
        v: The northward component, in m/s.
        speed: In m/s.
        direction: Where the wind comes from, in degrees clockwise from north.
    """

    u: ArrayLike | None = None
    v: ArrayLike | None = None
    speed: ArrayLike | None = None
    direction: ArrayLike | None = None


def calibrate(
    lead_hours: ArrayLike,
    ensemble: Wind,
    past_ensembles: Wind,
    past_observations: Wind,
    *,
    start_speeds: ArrayLike | None = None,
    method: Method | None = None,
) -> Forecast:
    """Today's calibrated forecast for one station.

    Args:
        lead_hours: (lead,) ascending hours after the start.
        ensemble: (lead, member), today's run.
        past_ensembles: (day, lead, member), a row for every day, oldest first and ending with yesterday.
        past_observations: (day, lead), measured at those runs' valid times. Values that lie after
            today's start are ignored.
        start_speeds: (day + 1,) the speed observed at the start of each past run and then of today's.
            It sharpens the first hours.
        method: `Method()` if left out.

    Raises:
        InputError: An array has the wrong shape or an impossible value.

    An ensemble that has been 2 m/s too strong for 60 days says 10 m/s:

    >>> rng = np.random.default_rng(0)
    >>> observed = rng.uniform(4, 12, (60, 1))
    >>> past = observed[..., None] + rng.normal(2, 0.5, (60, 1, 3))
    >>> forecast = calibrate([6], Wind(speed=[[9.5, 10, 10.5]]), Wind(speed=past), Wind(speed=observed))
    >>> forecast.quality, round(float(np.median(forecast.quantiles)))
    ('calibrated', 8)
    """
    hours = _numbers(lead_hours, "lead_hours", np.float64)
    if (
        hours.ndim != 1
        or not len(hours)
        or not (np.diff(hours) > 0).all()
        or not 0 <= hours[0] <= hours[-1] < np.inf
    ):
        raise InputError("lead_hours must be a list of hours that ascend from 0 or later.")
    today = _as_ensemble(ensemble, "ensemble", {"lead": len(hours), "member": None})
    past = _as_ensemble(past_ensembles, "past_ensembles", {"day": None, "lead": len(hours), "member": None})
    days = len(past.values) // len(hours)
    observations = _as_ensemble(past_observations, "past_observations", {"day": days, "lead": len(hours)})

    observed = observations.moments[:, :3].reshape(days, len(hours), 3)[::-1].copy()
    observed[24 * np.arange(1, days + 1)[:, None] < hours] = np.nan
    starts = np.full(days + 1, np.nan, np.float32)
    if start_speeds is not None:
        starts = _checked(start_speeds, "start_speeds", "speed", {"day + 1": days + 1})[::-1]
    moments = past.moments.reshape(days, len(hours), 6)[::-1]
    training = TrainingSet(moments, observed, starts[1:], float(starts[0]))
    run = Ensemble(hours, today.members, today.components, today.values)
    return make_speed_forecasts([(training, run)], method or Method())[0]


def _as_ensemble(wind: Wind, name: str, axes: dict[str, int | None]) -> Ensemble:
    """The wind with its days and leads as the rows of one ensemble. An observation is a single member."""
    given = tuple(part for part in COMPONENTS if getattr(wind, part, None) is not None)
    if given not in (("u", "v"), ("speed", "direction"), ("speed",)):
        raise InputError(f"{name} must be a Wind with u and v, or speed and direction, or speed alone.")
    arrays = {part: _checked(getattr(wind, part), f"{name}.{part}", part, axes) for part in given}
    shape = arrays[given[0]].shape
    if arrays[given[-1]].shape != shape:
        raise InputError(f"{name}.{given[0]} and {name}.{given[-1]} differ in shape.")
    members = shape[-1] if "member" in axes else 1
    if not members:
        raise InputError(f"{name} has no members.")
    rows = {part: array.reshape(-1, members) for part, array in arrays.items()}
    return Ensemble.from_arrays(np.arange(len(rows[given[0]]), dtype=np.float64), **rows)


def _checked(values: ArrayLike, name: str, part: str, axes: dict[str, int | None]) -> Floats:
    array = _numbers(values, name, np.float32)
    sizes = zip(axes.values(), array.shape, strict=False)
    if array.ndim != len(axes) or any(wanted not in (None, size) for wanted, size in sizes):
        wanted = ", ".join(axis if size is None else f"{axis} = {size}" for axis, size in axes.items())
        raise InputError(f"{name} must have the shape ({wanted}), not {array.shape}.")
    lowest, highest = _RANGES[part]
    if len(outside := np.argwhere((array < lowest) | (array > highest))):
        raise InputError(
            f"{name}{outside[0].tolist()} is {array[tuple(outside[0])]:g}, "
            f"outside {lowest:g} to {highest:g}. Mark missing values with NaN."
        )
    return array


def _numbers(values: ArrayLike, name: str, dtype: type[np.floating]) -> Floats:
    try:
        array: Floats = np.ma.asarray(values, dtype).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from error
    return array
