"""A place that is forecast."""

from dataclasses import dataclass

from windloom.core.ensemble import Ensemble
from windloom.core.observations import Observations
from windloom.errors import InputError

MAX_ID_LENGTH = 64


@dataclass(frozen=True)
class Station:
    id: str
    name: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    height_m: float | None = None
    simulated: bool = False


@dataclass(frozen=True, eq=False)
class StationArchive:
    """A station with its runs, by start time, and its observations."""

    station: Station
    runs: dict[int, Ensemble]
    observations: Observations


def check_id(text: str, what: str = "station id") -> str:
    """Return `text` if it can stand as one segment of a URL path."""
    fits = 0 < len(text) <= MAX_ID_LENGTH and text.isprintable() and text == text.strip()
    if not fits or "/" in text or text in (".", ".."):
        raise InputError(
            f"{text[:80]!r} cannot be a {what}. Use 1 to {MAX_ID_LENGTH} printable characters, "
            "with no slash and no space at either end."
        )
    return text
