"""Power curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from windloom.core.arrays import Floats
from windloom.core.data.station import MAX_POWER_MW
from windloom.errors import InputError

USUAL_CUT_OUT = 25.0
# Turbines do not cut out below this, so a table that ends earlier has merely stopped at rated power.
LOWEST_CUT_OUT = 20.0
MAX_CURVE_SPEED = 100.0
MAX_CURVE_POINTS = 1000
MAX_SMOOTHING = 5.0


@dataclass(frozen=True)
class PowerCurve:
    """Linear between the points, zero below the first, level after the last, and zero above `cut_out`.

    `smoothing` is the standard deviation, in m/s, of the speeds across a farm. `losses` is the
    fraction of the power that is not delivered.
    """

    speed: Sequence[float]
    power_mw: Sequence[float]
    cut_out: float | None = None
    smoothing: float = 0.0
    losses: float = 0.0

    def __post_init__(self) -> None:
        speed, power = np.asarray(self.speed, float), np.asarray(self.power_mw, float)
        if len(speed) != len(power) or not 2 <= len(speed) <= MAX_CURVE_POINTS:
            raise InputError(
                f"A power curve has 2 to {MAX_CURVE_POINTS} speeds with a power each; "
                f"this has {len(speed)} speeds and {len(power)} powers."
            )
        for name, values, most in (("speed", speed, MAX_CURVE_SPEED), ("power_mw", power, MAX_POWER_MW)):
            if len(bad := np.flatnonzero(~((values >= 0) & (values <= most)))):
                raise InputError(
                    f"{name} must be from 0 to {most:g}; point {bad[0] + 1} is {values[bad[0]]:g}."
                )
        if len(bad := np.flatnonzero(np.diff(speed) < 1e-6)):
            raise InputError(f"The speeds must rise, but {speed[bad[0] + 1]:g} follows {speed[bad[0]]:g}.")
        if not speed[0] < self.cut_out_speed <= MAX_CURVE_SPEED:
            raise InputError(f"cut_out must be above the first speed and at most {MAX_CURVE_SPEED:g} m/s.")
        if not (0 <= self.smoothing <= MAX_SMOOTHING and 0 <= self.losses < 1):
            raise InputError(
                f"smoothing must be from 0 to {MAX_SMOOTHING:g} m/s, and losses a fraction below 1."
            )

    @property
    def cut_out_speed(self) -> float:
        if self.cut_out is not None:
            return self.cut_out
        return self.speed[-1] if self.speed[-1] >= LOWEST_CUT_OUT else USUAL_CUT_OUT

    def __call__(self, speed: Floats) -> Floats:
        """Power in MW, in the shape of `speed`."""
        power: Floats = np.interp(speed, *self._table, left=0, right=0)
        return power

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        points = np.array([*(s for s in self.speed if s < self.cut_out_speed), self.cut_out_speed], float)
        power = np.interp(points, self.speed, self.power_mw) * (1 - self.losses)
        # Less smoothing than this changes nothing that three decimals would show.
        return _smoothed(points, power, self.smoothing) if self.smoothing > 1e-3 else (points, power)


def _smoothed(points: Floats, power: Floats, width: float) -> tuple[Floats, Floats]:
    """The curve is two steps plus a hinge at each point, and a normal average of each has a closed form."""
    step = max(width / 25, 0.01)
    grid = np.arange(0, points[-1] + 6 * width + step, step)
    z = (grid[:, None] - points) / width
    hinges = width * (z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
    bends = np.diff(np.diff(power) / np.diff(points), prepend=0, append=0)
    return grid, np.maximum(hinges @ bends + power[0] * ndtr(z[:, 0]) - power[-1] * ndtr(z[:, -1]), 0)
