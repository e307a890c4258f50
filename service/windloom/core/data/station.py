"""A place that is forecast."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace

from windloom.errors import InputError

MAX_ID_LENGTH = 64
MAX_NAME_LENGTH = 200
MAX_HEIGHT = 1000
MAX_POWER_MW = 100_000.0


@dataclass(frozen=True)
class Station:
    id: str
    name: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    height_m: float | None = None
    simulated: bool = False
    capacity_mw: float | None = None
    region: str | None = None  # farms of one region lend each other their forecast winds
    main_nwp: str | None = None  # the weather model that sets the starts and leads of its forecasts
    train_from: int | None = None  # nothing older is trained on


def nearest_height(heights: Iterable[float], station: Station) -> float | None:
    """The height that a station's forecasts are made from: the nearest to its own, or else the highest."""
    wanted = station.height_m or MAX_HEIGHT
    return min(heights, key=lambda height: (abs(height - wanted), -height), default=None)


def check_id(text: str, what: str = "station id") -> str:
    """Return `text` if it can stand as one segment of a URL path."""
    fits = 0 < len(text) <= MAX_ID_LENGTH and text.isprintable() and text == text.strip()
    if not fits or "/" in text or text in (".", ".."):
        raise InputError(
            f"{text[:80]!r} cannot be a {what}. Use 1 to {MAX_ID_LENGTH} printable characters, "
            "with no slash and no space at either end."
        )
    return text


def check_name(text: str) -> str:
    if len(text) > MAX_NAME_LENGTH or any(unicodedata.category(c) in ("Cc", "Cs") for c in text):
        raise InputError(f"A name has at most {MAX_NAME_LENGTH} characters and no control character.")
    return text


def checked(station: Station) -> Station:
    """The station with its longitude in -180 to 180, if all its fields are possible."""
    check_id(station.id)
    check_name(station.name or "")
    place = f"Station {station.id!r}:"
    if (station.latitude is None) != (station.longitude is None):
        raise InputError(f"{place} give both latitude and longitude, or neither.")
    if station.height_m is not None and not 0 < station.height_m <= MAX_HEIGHT:
        raise InputError(f"{place} the height is of the wind above ground, from above 0 to {MAX_HEIGHT} m.")
    if station.capacity_mw is not None and not 0 < station.capacity_mw <= MAX_POWER_MW:
        raise InputError(f"{place} capacity_mw is from above 0 to {MAX_POWER_MW:,g} MW.")
    for name, what in ((station.region, "region"), (station.main_nwp, "weather model's name")):
        if name is not None:
            check_id(name, what)
    if station.latitude is None or station.longitude is None:
        return station
    if not (-90 <= station.latitude <= 90 and -180 <= station.longitude <= 360):
        raise InputError(f"{place} latitude is from -90 to 90 degrees, and longitude from -180 to 180.")
    return (
        replace(station, longitude=round(station.longitude - 360, 9)) if station.longitude > 180 else station
    )
