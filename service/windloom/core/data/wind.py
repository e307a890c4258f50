"""Conversions between wind components and speed with direction.

u and v point east and north. Direction is where the wind comes from, in degrees clockwise from north.
"""

import numpy as np

from windloom.core.arrays import Floats

# Above the strongest gust ever measured (113 m/s), so anything past it is a unit or coding fault.
MAX_FORECAST_SPEED = 150.0


def to_components(speed: Floats, direction: Floats) -> tuple[Floats, Floats]:
    """u and v. A calm needs no direction; any other speed without one gives NaN."""
    angle = np.deg2rad(np.where(speed == 0, 0, direction))
    return -speed * np.sin(angle), -speed * np.cos(angle)


def to_direction(u: Floats, v: Floats) -> Floats:
    """Direction in [0, 360), NaN in a calm."""
    return np.where((u == 0) & (v == 0), np.nan, np.rad2deg(np.arctan2(-u, -v)) % 360)
