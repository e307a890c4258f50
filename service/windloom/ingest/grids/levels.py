"""Which height or level of a file each station takes. Another one is never used in its place."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from windloom.core.data.station import Station
from windloom.errors import InputError
from windloom.ingest.grids.targets import PICK_HINT, named
from windloom.ingest.options import ReadOptions
from windloom.ingest.reading import HeightError
from windloom.wording import listing

HEIGHT = "heightAboveGround"


class Level(NamedTuple):
    """A kind of level, in ecCodes' words where it has any, and the value on it."""

    kind: str
    value: float

    @classmethod
    def of(cls, kind: str, value: float) -> "Level":
        """Rounded to the digits that messages show, so what a user copies from there matches."""
        return cls(kind, float(f"{value:.6g}"))

    @property
    def height_m(self) -> float | None:
        return self.value if self.kind == HEIGHT else None

    def __str__(self) -> str:
        if self == UNSTATED:
            return "an unstated height"
        return f"{self.value:g} m" if self.kind == HEIGHT else f"{self.kind}:{self.value:g}"


UNSTATED = Level("", 0)


def wanted_levels(options: ReadOptions, stations: Sequence[Station]) -> dict[Level, list[Station]]:
    """The stations by the level that they need. Those without a height come under UNSTATED."""
    if options.level is not None:
        if options.height is not None:
            raise InputError("Give either --height or --level, not both.")
        return {_parse(options.level): list(stations)}
    groups: dict[Level, list[Station]] = {}
    for station in stations:
        height = options.height or station.height_m
        groups.setdefault(UNSTATED if height is None else Level.of(HEIGHT, height), []).append(station)
    return groups


def check_levels(wanted: dict[Level, list[Station]], held: Collection[Level], name: str) -> None:
    """Refuse, with a list of what the file holds, unless it has every wanted level."""
    for level, stations in wanted.items():
        if level in held and level != UNSTATED:
            continue
        in_order = sorted(
            held, key=lambda each: (each.kind != HEIGHT, each.kind, each.height_m or -each.value)
        )
        holds = f"It holds wind at {listing(in_order, 16)}."
        option = "--height" if all(each.kind in (HEIGHT, "") for each in held) else "--height or --level"
        if level == UNSTATED:
            raise InputError(
                f"{name}: no height is set for {named(stations)}. {holds} "
                f"Set the station's height, or give {option}."
            )
        others = f" {PICK_HINT}" if any(each in held for each in wanted) else ""
        raise HeightError(
            f"{name} has no wind at {level}, wanted for {named(stations)}. {holds} "
            f"To take one of those, give {option}.{others}"
        )


def _parse(text: str) -> Level:
    kind, _, number = text.rpartition(":")
    try:
        value = float(number)
    except ValueError:
        value = math.nan
    if not kind.strip() or not math.isfinite(value):
        raise InputError(f"{text[:80]!r} is not a level. Write its kind and value, like isobaricInhPa:1000.")
    return Level.of(kind.strip(), value)
