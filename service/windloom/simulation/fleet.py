"""A simulated fleet with known faults, for the demo, the tests and the benchmarks.

Wind is a complex number u + iv here. The truth is predictable weather plus an error that is larger
along the wind than across it, grows with the speed and has heavy tails, so no calibration has
exactly the right model.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.data.archive import StationArchive
from windloom.core.data.ensemble import Ensemble
from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station
from windloom.core.data.wind import to_direction
from windloom.errors import InputError
from windloom.simulation.noise import Wind, along_wind, autoregression, hourly_weather, lead_root, white_noise
from windloom.times import DAY, HOUR

_SITES = (
    ("German Bight West", 54.0, 6.6),
    ("German Bight North", 55.1, 7.2),
    ("Helgoland Bank", 54.4, 7.7),
    ("Baltic Shoal", 54.8, 13.3),
    ("Frisian Coast", 53.6, 7.4),
    ("Elbe Marsh", 53.8, 9.4),
    ("Brandenburg Plain", 52.3, 13.9),
)
_SHARED_WEATHER = 0.7  # share of the weather's variance that all stations have in common
_CLUSTER_SHARE = 0.5  # share of the members' variance that a cluster has in common


@dataclass(frozen=True)
class Fleet:
    """The defaults follow the study that introduced d-ECC. Correlations in time are over one hour."""

    stations: int = 7
    days: int = 60
    members: int = 20
    clusters: int = 4
    lead_hours: Sequence[float] = tuple(range(1, 22))
    member_correlation: float = 0.3  # of a member's departure from the ensemble mean
    error_correlation: float = 0.75
    spatial_correlation: float = 0.5  # of the errors at any two stations
    seed: int = 0
    bias: float = 0.8  # m/s by which the members are too strong, typically
    spread: float = 0.4  # of the members, as a fraction of the error
    error: float = 1.4  # m/s, the typical standard deviation along the wind
    mean_wind: float = 9.0  # m/s, roughly

    def __post_init__(self) -> None:
        leads = np.asarray(self.lead_hours, float)
        if min(self.stations, self.days, self.members, self.clusters) < 1:
            raise InputError("A fleet needs at least one station, day, member and cluster.")
        if not len(leads) or not leads[0] >= 0 or not (np.diff(leads) > 0).all():
            raise InputError("lead_hours must ascend from 0 or later.")
        in_time = (self.member_correlation, self.error_correlation)
        if not (all(0 <= value < 1 for value in in_time) and 0 <= self.spatial_correlation <= 1):
            raise InputError("Correlations in time must be in [0, 1), and spatial_correlation in [0, 1].")


def simulate(fleet: Fleet, last_init_time: int) -> Iterator[StationArchive]:
    """Each station with `fleet.days` daily runs of u and v, the last at `last_init_time`.

    Observations are hourly, from the first run's start to the last run's last valid time. A
    station's data does not depend on the number of stations.
    """
    simulator = _Simulator(fleet, last_init_time)
    return (simulator.archive(number) for number in range(1, fleet.stations + 1))


class _Simulator:
    def __init__(self, fleet: Fleet, last_init_time: int) -> None:
        self.fleet = fleet
        self.leads = np.asarray(fleet.lead_hours, np.float64)
        self.init_times = int(last_init_time) - DAY * np.arange(fleet.days)[::-1]
        self.valid_hours = 24 * np.arange(fleet.days)[:, None] + self.leads
        self.hours = np.arange(int(np.ceil(self.valid_hours[-1, -1])) + 1)
        self.times = self.init_times[0] + HOUR * self.hours
        self.daily_cycle = np.sin(2 * np.pi * (self.times % DAY) / DAY)
        self.member_root = lead_root(self.leads, fleet.member_correlation).astype(np.float32)
        self.error_root = lead_root(self.leads, fleet.error_correlation)
        self.labels = tuple(str(member) for member in range(fleet.members))
        self.common = self._noise(np.random.default_rng([fleet.seed, 0]))

    def archive(self, number: int) -> StationArchive:
        fleet, rng = self.fleet, np.random.default_rng([self.fleet.seed, number])
        station = simulated_station(number, rng)
        shares = (_SHARED_WEATHER, _SHARED_WEATHER, fleet.spatial_correlation, fleet.spatial_correlation)
        weather, volatility, error, drift = (
            share**0.5 * common + (1 - share) ** 0.5 * own
            for share, common, own in zip(shares, self.common, self._noise(rng), strict=True)
        )
        wind = fleet.mean_wind * rng.uniform(0.9, 1.1) * (0.6 + 0.25j + 0.62 * weather)
        wind *= 1 + 0.04 * self.daily_cycle
        # The ensemble knows of one half of the changes in predictability, and not of the other.
        foreseen = fleet.error * np.exp(0.2 * volatility.real) * (0.7 + 0.25 * np.abs(wind) / fleet.mean_wind)
        truth = wind + along_wind(wind, error * foreseen * np.exp(0.15 * volatility.imag))

        expected, size, cycle = (
            np.interp(self.valid_hours, self.hours, series) for series in (wind, foreseen, self.daily_cycle)
        )
        growth = 0.3 * np.sqrt(self.leads / 24)
        bias = fleet.bias * rng.uniform(0.6, 1.4) * (1 + 0.5 * cycle + 0.5j)
        centre = expected + along_wind(
            expected, bias * np.abs(expected) / fleet.mean_wind + size * growth * drift
        )
        values = self._members(centre, fleet.spread * size * np.hypot(1, growth), rng)
        runs = {
            init_time: Ensemble(self.leads, self.labels, ("u", "v"), run)
            for init_time, run in zip(self.init_times.tolist(), values, strict=True)
        }
        speed, direction = np.abs(truth), to_direction(truth.real, truth.imag)
        observed = Observations(self.times, speed.astype(np.float32), direction.astype(np.float32))
        return StationArchive(station, runs, observed)

    def _noise(self, rng: np.random.Generator) -> tuple[Wind, ...]:
        """Hourly weather, predictability and error, and each run's own error as (day, lead)."""
        hours = len(self.hours)
        weather = hourly_weather(rng, hours)
        volatility = autoregression(white_noise(rng, hours), 0.98)
        error = autoregression(white_noise(rng, hours), self.fleet.error_correlation)
        return weather, volatility, error, white_noise(rng, *self.valid_hours.shape) @ self.error_root.T

    def _members(self, centre: Wind, spread: Floats, rng: np.random.Generator) -> Floats:
        """float32 (day, lead, member, 2) around `centre` (day, lead)."""
        count, clusters = self.fleet.members, self.fleet.clusters
        noise = rng.standard_normal((*centre.shape, count + clusters, 2), np.float32)
        cluster_of = count + np.arange(count) * clusters // count
        mixed = (1 - _CLUSTER_SHARE) ** 0.5 * noise[:, :, :count]
        mixed += _CLUSTER_SHARE**0.5 * noise.take(cluster_of, axis=2)
        members = (self.member_root @ mixed.reshape(*centre.shape, -1)).view(np.complex64)
        members *= spread.astype(np.float32)[..., None]
        members += centre.astype(np.complex64)[..., None]
        values: Floats = members.view(np.float32).reshape(mixed.shape)
        return values


def simulated_station(number: int, rng: np.random.Generator) -> Station:
    name, latitude, longitude = _SITES[(number - 1) % len(_SITES)]
    north, east = rng.uniform(-0.2, 0.2, 2).tolist()
    if number > len(_SITES):
        name, latitude, longitude = f"{name} {number}", latitude + north, longitude + east
    position = round(latitude, 3), round(longitude, 3)
    return Station(f"sim-{number:02d}", f"Simulated {name}", *position, height_m=100.0, simulated=True)
