"""Further simulated weather models for a simulated station, each with errors of its own."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from windloom.core.arrays import Floats
from windloom.core.data.archive import StationArchive
from windloom.core.data.ensemble import Ensemble
from windloom.core.data.wind import to_components
from windloom.times import HOUR

_ERROR_CORRELATION = 0.75  # over one hour, as in `Fleet`
_MEMBER_CORRELATION = 0.3
_WEATHER_CORRELATION = 0.98  # of the wind that a useless model makes up
_RUN_ERROR_PER_DAY = 0.3  # what a run does not share with the model's other runs, relative to `error`


@dataclass(frozen=True)
class WeatherModel:
    """The defaults are about as good as the model of `Fleet`."""

    name: str = "second"  # models with different names have independent errors
    members: int = 10
    lead_hours: Sequence[float] = tuple(range(1, 22))
    lag_hours: int = 0  # how long before the archive's runs this model's start
    error: float = 1.4  # m/s, the standard deviation in each component
    error_growth: float = 0.0  # m/s that `error` gains per day of lead
    speed_factor: float = 0.9  # its bias
    spread: float = 0.4  # of the members, as a fraction of the error
    useless: bool = False  # plausible winds that have nothing to do with the weather
    seed: int = 0


def simulate_model(archive: StationArchive, model: WeatherModel) -> dict[int, Ensemble]:
    """A run of u and v for each of the archive's runs, by start: its observed wind plus the model's error.

    The archive must come from `simulate`, with all its observations. Beyond them the wind stays constant.
    """
    rng = np.random.default_rng([model.seed, zlib.crc32(f"{archive.station.id}/{model.name}".encode())])
    observations, leads = archive.observations, np.asarray(model.lead_hours, np.float64)
    wind = np.stack(to_components(observations.speed, observations.direction), axis=1)
    if model.useless:
        made_up = _autoregression(rng, wind.shape, _WEATHER_CORRELATION)
        wind = wind.mean(axis=0) + wind.std(axis=0) * made_up
    starts = np.array(sorted(archive.runs)) - model.lag_hours * HOUR
    valid_times = starts + HOUR * leads[:, None]
    truth, shared_error = (
        np.stack([np.interp(valid_times, observations.times, component) for component in series.T], axis=-1)
        for series in (wind, _autoregression(rng, wind.shape, _ERROR_CORRELATION))
    )
    days = leads[:, None, None] / 24
    size = model.error + model.error_growth * days
    run_error = _RUN_ERROR_PER_DAY * np.sqrt(days) * _autoregression(rng, truth.shape, _ERROR_CORRELATION)
    values = (truth + size * (shared_error + run_error))[:, :, None]
    if model.members > 1:
        departures = _autoregression(rng, (*valid_times.shape, model.members, 2), _MEMBER_CORRELATION)
        values = values + model.spread * size[..., None] * departures
    runs = np.ascontiguousarray(model.speed_factor * values.swapaxes(0, 1), np.float32)
    labels = tuple(str(member) for member in range(model.members))
    return {
        start: Ensemble(leads, labels, ("u", "v"), run)
        for start, run in zip(starts.tolist(), runs, strict=True)
    }


def _autoregression(rng: np.random.Generator, shape: tuple[int, ...], correlation: float) -> Floats:
    """First order along the first axis, with unit variance."""
    noise, gain = rng.standard_normal(shape), (1 - correlation**2) ** 0.5
    series: Floats = lfilter([gain], [1, -correlation], noise, axis=0, zi=(1 - gain) * noise[:1])[0]
    return series
