"""Simulated wind farms with a meter and no mast, in one region.

Weather and forecast errors travel through the region, so they reach one farm hours after another.
Each farm has its own terrain factor and a sector with wake losses, which no fixed curve knows of.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from windloom.core.arrays import Floats, Mask
from windloom.core.data.ensemble import DEFAULT_NWP, Ensemble, StationRun
from windloom.core.data.measurements import Observations
from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.simulation.fleet import simulated_station
from windloom.simulation.noise import Wind, along_wind, autoregression, hourly_weather, lead_root, white_noise
from windloom.times import DAY, HOUR, MINUTE

_CAPACITIES_MW = (120.0, 48.0, 288.0, 75.0, 400.0, 30.0, 160.0)
_HUB_HEIGHT = 100.0
_CUT_OUT = 25.0
_LONGEST_TRAVEL = 6  # hours that weather takes through the region
_SHARED_WEATHER = 0.85  # share of the weather's variance that the farms have in common
_ERROR_CORRELATION = 0.85  # over one hour


@dataclass(frozen=True)
class Farms:
    stations: int = 3
    days: int = 120
    members: int = 1
    lead_hours: Sequence[float] = tuple(range(1, 25))
    start_hours: Sequence[int] = (0,)  # of each day's runs, before the hour of the last run
    heights_m: Sequence[float] = (100.0, 10.0)
    models: Sequence[str] = (DEFAULT_NWP,)  # equally good
    region: str | None = "sim-region"
    reading_minutes: int = 60
    outages: float = 0.03  # share of the time with turbines out of service, as `available_mw` says
    curtailment: float = 0.02  # share of the time with a limit on the output, as `curtailed` says
    error: float = 1.1  # m/s along the wind that all models miss alike
    model_error: float = 0.9  # m/s that each model and run adds, independently of the others
    spatial_correlation: float = 0.6  # of the errors at two farms, allowing for the travel time
    mean_wind: float = 8.0  # m/s, roughly
    seed: int = 0

    def __post_init__(self) -> None:
        counts = (self.stations, self.days, self.members, len(self.heights_m), len(self.models))
        if min(counts) < 1 or self.reading_minutes < 1 or 60 % self.reading_minutes:
            raise InputError(
                "Farms need a station, day, member, height and model, and readings that fill hours."
            )


@dataclass(frozen=True, eq=False)
class FarmArchive:
    station: Station
    series: dict[tuple[str, float], dict[int, Ensemble]]  # runs by model and height, then by start
    observations: Observations

    @property
    def runs(self) -> list[StationRun]:
        return [
            StationRun(self.station.id, start, run, height, nwp)
            for (nwp, height), runs in self.series.items()
            for start, run in runs.items()
        ]


def simulate_farms(farms: Farms, last_init_time: int) -> Iterator[FarmArchive]:
    """Each farm with `farms.days` of runs of u and v, the last at `last_init_time`.

    The meter is read from the first run's start to the last run's last valid time. A farm's data does
    not depend on the number of farms.
    """
    simulator = _Simulator(farms, int(last_init_time))
    return (simulator.archive(number) for number in range(1, farms.stations + 1))


class _Simulator:
    def __init__(self, farms: Farms, last_init_time: int) -> None:
        self.farms = farms
        self.leads = np.asarray(farms.lead_hours, np.float64)
        ages = DAY * np.arange(farms.days)[:, None] + HOUR * np.asarray(farms.start_hours)
        self.init_times = np.unique(last_init_time - ages)
        self.valid_hours = (self.init_times[:, None] - self.init_times[0]) / HOUR + self.leads
        self.hours = np.arange(int(np.ceil(self.valid_hours[-1, -1])) + 1)
        self.root = lead_root(self.leads, _ERROR_CORRELATION)
        self.common = self._noise(np.random.default_rng([farms.seed, 0, 1]))

    def archive(self, number: int) -> FarmArchive:
        farms, rng = self.farms, np.random.default_rng([self.farms.seed, number, 1])
        site = simulated_station(number, rng)
        station = replace(
            site,
            id=f"sim-farm-{number:02d}",
            name=f"{site.name} Farm",
            height_m=farms.heights_m[0],
            capacity_mw=_CAPACITIES_MW[(number - 1) % len(_CAPACITIES_MW)],
            region=farms.region,
            main_nwp=farms.models[0],
        )
        delay = 2 * (number - 1) % (_LONGEST_TRAVEL + 1)
        weather, error, volatility = (
            (share**0.5 * common + (1 - share) ** 0.5 * own)[_LONGEST_TRAVEL - delay :][: len(self.hours)]
            for share, common, own in zip(
                (_SHARED_WEATHER, farms.spatial_correlation, 1.0), self.common, self._noise(rng), strict=True
            )
        )
        wind = farms.mean_wind * (0.6 + 0.25j + 0.62 * weather)
        size = np.exp(0.25 * volatility.real) * (0.7 + 0.25 * np.abs(wind) / farms.mean_wind)
        observed = self._meter(wind + along_wind(wind, farms.error * size * error), station, rng)
        expected, spread = (np.interp(self.valid_hours, self.hours, series) for series in (wind, size))
        series = {}
        for nwp in farms.models:
            members = self._members(expected, spread, rng)
            for height in farms.heights_m:
                at_height = (members * (height / _HUB_HEIGHT) ** 0.14).astype(np.complex64)
                series[nwp, height] = self._runs(at_height[..., None].view(np.float32))
        return FarmArchive(station, series, observed)

    def _noise(self, rng: np.random.Generator) -> tuple[Wind, ...]:
        hours = len(self.hours) + _LONGEST_TRAVEL
        error, volatility = (autoregression(white_noise(rng, hours), r) for r in (_ERROR_CORRELATION, 0.98))
        return hourly_weather(rng, hours), error, volatility

    def _members(self, expected: Wind, spread: Floats, rng: np.random.Generator) -> Wind:
        """(run, lead, member), too strong and with too little spread."""
        noise = self.root @ white_noise(rng, *expected.shape, 1 + self.farms.members)
        growth = 0.8 + 0.3 * np.sqrt(self.leads / 24)
        centre = 1.06 * expected + along_wind(
            expected, self.farms.model_error * spread * growth * noise[..., 0]
        )
        scatter = 0.6 * spread[..., None] * noise[..., 1:] * (self.farms.members > 1)
        members: Wind = centre[..., None] + scatter
        return members

    def _runs(self, values: Floats) -> dict[int, Ensemble]:
        labels = tuple(str(member) for member in range(self.farms.members))
        runs = zip(self.init_times.tolist(), values, strict=True)
        return {start: Ensemble(self.leads, labels, ("u", "v"), run) for start, run in runs}

    def _meter(self, truth: Wind, station: Station, rng: np.random.Generator) -> Observations:
        step, capacity = self.farms.reading_minutes * MINUTE, station.capacity_mw or 0.0
        ends = np.arange(step, self.hours[-1] * HOUR + 1, step)
        wind = np.interp((ends - step / 2) / HOUR, self.hours, truth)
        wakes = 0.1 * np.exp(4 * (np.cos(np.angle(wind) - rng.uniform(0, 2 * np.pi)) - 1))
        speed = np.abs(wind) * rng.uniform(0.9, 1.1) * (1 - wakes) + 0.15 * rng.standard_normal(len(ends))
        share = np.clip(1.06 * expit((speed - 8.5) / 1.5) - 0.04, 0, 1) * expit((_CUT_OUT - speed) / 0.5)
        hour = (ends - 1) // HOUR
        in_service = rng.choice([0.0, 0.5, 0.8], len(self.hours))[hour // 24]
        available = np.where(self._spells(self.farms.outages, 24, rng)[hour], in_service, 1.0)
        curtailed = self._spells(self.farms.curtailment, 4, rng)[hour] & (share * available > 0.2)
        share = np.where(curtailed, 0.2, share * available)
        own_consumption = 0.002 * rng.uniform(0.5, 1.5, len(ends))
        return Observations(
            self.init_times[0] + ends,
            power_mw=(capacity * np.where(share > 0, share, -own_consumption)).astype(np.float32),
            available_mw=(capacity * available).astype(np.float32),
            curtailed=curtailed.astype(np.float32),
        )

    def _spells(self, share: float, hours: int, rng: np.random.Generator) -> Mask:
        """(hour,), true in random blocks of `hours`."""
        return (rng.random(len(self.hours)) < share)[self.hours // hours]
