"""Turns wind that follows a grid's axes to east and north.

A bearing is that of the grid's y axis, in radians clockwise from north. Other angles are degrees.
"""

import numpy as np

from windloom.core.arrays import Floats
from windloom.errors import InputError


def geographic(wind: dict[str, Floats], bearing: Floats, name: str, notes: list[str]) -> dict[str, Floats]:
    """`wind` with u and v turned. `bearing` broadcasts against them, and is NaN where it is not known."""
    if not (wind.keys() & {"u", "v"}) or not bearing.any():
        return wind
    if not wind.keys() >= {"u", "v"}:
        raise InputError(
            f"{name}: its wind follows the grid's axes, and u cannot be turned to east and north without "
            "its v, nor v without its u. Put both into one file."
        )
    u, v = wind["u"], wind["v"]
    if np.isnan(bearing).any():
        notes.append("The wind follows a grid whose orientation is not known, so only its speed is taken.")
        return {"speed": np.hypot(u, v)}
    notes.append("The wind follows the grid's axes, and was turned to east and north.")
    cos, sin = np.cos(bearing).astype(u.dtype), np.sin(bearing).astype(u.dtype)
    return wind | {"u": u * cos + v * sin, "v": v * cos - u * sin}


def rotated_pole_bearing(latitude: Floats, longitude: Floats, south_pole: tuple[float, float]) -> Floats:
    """The y axis points along the great circle to the grid's north pole."""
    return bearing_to(latitude, longitude, np.array(-south_pole[0]), np.array(south_pole[1] + 180))


def bearing_to(latitude: Floats, longitude: Floats, to_latitude: Floats, to_longitude: Floats) -> Floats:
    here, there, apart = np.deg2rad(latitude), np.deg2rad(to_latitude), np.deg2rad(to_longitude - longitude)
    north = np.cos(here) * np.sin(there) - np.sin(here) * np.cos(there) * np.cos(apart)
    bearing: Floats = np.arctan2(np.cos(there) * np.sin(apart), north)
    return bearing


def conic_bearing(longitude: Floats, meridian: float, parallels: tuple[float, float]) -> Floats:
    """For a Lambert conformal grid. A polar stereographic one is the case of both parallels at the pole."""
    first, second = np.deg2rad(parallels)
    if np.isclose(first, second):
        cone = np.sin(first)
    else:
        stretch = np.tan(np.pi / 4 + second / 2) / np.tan(np.pi / 4 + first / 2)
        cone = np.log(np.cos(first) / np.cos(second)) / np.log(stretch)
    bearing: Floats = cone * np.deg2rad((longitude - meridian + 180) % 360 - 180)
    return bearing
