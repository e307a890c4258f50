"""The predictors of a farm's power, each (run, lead)."""

from dataclasses import dataclass

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.training.meter import period_hours
from windloom.times import DAY, HOUR

_YEAR = 365.2425 * DAY


class Leads:
    """Moves and smooths (run, lead) values in time, whatever the step between the leads."""

    def __init__(self, hours: Floats) -> None:
        self.hours, self.periods = hours, period_hours(hours)
        # Offsets are in hours, and stretch with periods of more than two.
        self._unit = np.maximum(self.periods / 2, 1)

    def shifted(self, values: Floats, offset: float) -> Floats:
        place = np.interp(self.hours + offset * self._unit, self.hours, np.arange(len(self.hours)))
        lower, weight = place.astype(int), (place % 1).astype(np.float32)
        return values[:, lower] * (1 - weight) + values[:, np.ceil(place).astype(int)] * weight

    def change(self, values: Floats) -> Floats:
        return self.shifted(values, 2) - self.shifted(values, -2)

    def smoothed(self, values: Floats, width: float) -> Floats:
        """A Gaussian mean about the middle of each period."""
        distance = (self.hours[:, None] - (self.hours - self.periods / 2)) / (width * self._unit)
        kernel = np.where(np.abs(distance) < 5, np.exp(-0.5 * distance**2), 0)
        smooth: Floats = values @ (kernel / kernel.sum(axis=0)).astype(np.float32)
        return smooth


@dataclass(frozen=True, eq=False)
class Weather:
    """Without gaps. A wind is float32 (3, run, lead): speed, u and v."""

    starts: Integers
    leads: Leads
    wind: Floats  # the blend of the station's models
    heights: list[Floats]  # the main model's winds at other heights
    neighbours: list[Floats]  # winds
    extras: list[Floats]  # (run, lead): ensemble spreads, and what the other models add

    def phase(self, cycle: float) -> Floats:
        """Of each valid time, in radians."""
        return (2 * np.pi / cycle * ((self.starts[:, None] + self.leads.hours * HOUR) % cycle)).astype(
            np.float32
        )


def predictors(weather: Weather) -> list[Floats]:
    leads, (speed, u, v) = weather.leads, weather.wind
    length, hour, steady = np.hypot(u, v) + 0.1, weather.phase(DAY), leads.smoothed(speed, 2.5)
    columns = [speed, u, v, u / length, v / length, np.sin(hour), np.cos(hour), 0 * speed + leads.hours]
    columns += [leads.shifted(speed, offset) for offset in (-3, -2, -1, 1, 2, 3)]
    columns += [leads.smoothed(speed, 1.2), steady, leads.smoothed(speed, 6)]
    columns += [leads.smoothed(u, 2.5), leads.smoothed(v, 2.5), leads.change(u), leads.change(v)]
    columns += [np.sqrt(leads.smoothed((speed - steady) ** 2, 2.5)), *weather.extras]
    for other, other_u, other_v in weather.heights:
        veer = (u * other_v - v * other_u) / (np.abs(speed * other) + 1)
        shear = [speed - other, other / (np.abs(speed) + 0.5)]
        columns += [other, other_u, other_v, *shear, veer, leads.smoothed(other, 1.5)]
    for other, other_u, other_v in weather.neighbours:
        columns += [other, other_u, other_v, leads.smoothed(other, 2.5)]
    if weather.neighbours:
        region = np.mean([each[0] for each in weather.neighbours], axis=0)
        columns += [region, leads.shifted(region, -2), leads.shifted(region, 2), (region + speed) / 2]
    return columns


def interactions(weather: Weather, *, seasons: bool) -> list[Floats]:
    """The further terms that a linear model needs: bends, and slopes that turn with direction and time."""
    leads, (speed, u, v) = weather.leads, weather.wind
    smooth, hour = leads.smoothed(speed, 1.2), weather.phase(DAY)
    direction = np.arctan2(leads.smoothed(u, 1.5), leads.smoothed(v, 1.5))
    cycles = _harmonics(direction, 4) + _harmonics(hour, 2)
    terms = cycles + [smooth * cycle for cycle in cycles]
    terms += [np.maximum(smooth - knot, 0) for knot in (3, 5, 7, 9, 11, 13)]
    terms += [leads.shifted(speed, offset) for offset in (-8, -5, 5, 8)]
    terms += [leads.smoothed(each, 8) for each in (u, v)]
    contrasts = [leads.change(speed), *(each[0] - speed for each in weather.neighbours)]
    contrasts += [each[0] / (np.abs(speed) + 0.5) for each in weather.heights]
    terms += [each * cycle for each in contrasts for cycle in _harmonics(direction, 1) + _harmonics(hour, 1)]
    for season in _harmonics(weather.phase(_YEAR), 1) if seasons else ():
        terms += [season, season * speed, *(season * cycle for cycle in _harmonics(hour, 1))]
    return terms


def _harmonics(angle: Floats, count: int) -> list[Floats]:
    return [wave(order * angle) for order in range(1, count + 1) for wave in (np.sin, np.cos)]
