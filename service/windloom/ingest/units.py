"""The one table of units, as people spell them. Any unit may carry a scale, as in `0.1 m/s`."""

import math
import re
from dataclasses import dataclass, field
from functools import cache
from typing import Literal

from windloom.ingest.spelling import plain

Dimension = Literal["speed", "direction", "power", "energy"]

SPEED: tuple[Dimension, ...] = ("speed",)
DIRECTION: tuple[Dimension, ...] = ("direction",)
POWER_OR_ENERGY: tuple[Dimension, ...] = ("power", "energy")
ANY = SPEED + POWER_OR_ENERGY + DIRECTION


@dataclass(frozen=True)
class Unit:
    """`factor` leads to m/s, degrees, MW or MWh. It is None for a unit that cannot be converted."""

    dimension: Dimension
    factor: float | None
    name: str = field(compare=False)

    def __str__(self) -> str:
        return self.name


_PER = r"(?:[ _]?(?:/|per|pro|par|p)[ _]?|[ _.*·-]?)"
_INVERSE = r"(?:[ _]?(?:\*\*|\^)?\{?[-−]1\}?)?"  # noqa: RUF001
_SECOND = rf"{_PER}s(?:ec(?:onde?)?|ek(?:unde?)?)?{_INVERSE}"
_HOUR = rf"{_PER}(?:h(?:r|our)?|std|stunde){_INVERSE}"
_METRES = "m(?:et(?:er|re)s?)?"
_DEGREES = "(?:°|deg(?:rees?|r[ée]s?)?|grad(?:en|er|os|i)?)"
_HOURS = "[ _.*·-]?h(?:r|ours?)?"

# The first spelling that fits wins, so energy comes before power.
_TABLE: tuple[tuple[Dimension, str, float | None, str], ...] = (
    ("speed", "km/h", 1 / 3.6, rf"(?:km|kilo{_METRES}){_HOUR}|kph|km/[ut]"),
    ("speed", "mph", 0.44704, rf"mp/?h|mi(?:les?)?{_HOUR}"),
    ("speed", "kn", 1852 / 3600, "kn|kts?|knts?|knots?|knoten|knopen|n(?:oe|œ)uds?|nudos"),
    ("speed", "dm/s", 0.1, rf"(?:d|deci){_METRES}{_SECOND}"),
    ("speed", "cm/s", 0.01, rf"(?:c|centi){_METRES}{_SECOND}"),
    ("speed", "mm/s", 0.001, rf"(?:m|milli){_METRES}{_SECOND}"),
    ("speed", "ft/s", 0.3048, rf"(?:ft|feet){_SECOND}|fps"),
    ("speed", "m/s", 1.0, rf"{_METRES}{_SECOND}"),
    ("speed", "Beaufort", None, "bft|beaufort"),
    ("speed", "rpm", None, "rpm|u/min"),
    ("speed", "Hz", None, "hz"),
    ("power", "MW", 1.0, "mwh ?/ ?h"),
    ("power", "kW", 1e-3, "kwh ?/ ?h"),
    ("energy", "GWh", 1e3, f"(?:gw|gigawatt){_HOURS}"),
    ("energy", "MWh", 1.0, f"(?:mw|megawatt){_HOURS}"),
    ("energy", "kWh", 1e-3, f"(?:kw|kilowatt){_HOURS}"),
    ("energy", "Wh", 1e-6, f"wh|watt{_HOURS}"),
    ("power", "GW", 1e3, "gw|gigawatts?"),
    ("power", "MW", 1.0, "mwe?|maw|megawatts?"),
    ("power", "kW", 1e-3, "kwe?|kilowatts?"),
    ("power", "W", 1e-6, "(?:w|watts?)(?![ _]?/)"),
    ("direction", "rad", 180 / math.pi, "rad|radians?"),
    ("direction", "deg", 1.0, rf"{_DEGREES}(?:[ _]?(?:true|t|north|n))?(?![ _]?(?:[cfk]|celsius)\b)"),
)
_SCALES = {
    0.01: r"0[.,]01|1/100|hundredths?",
    0.1: r"0[.,]1|1/10(?:th)?s?|tenths?|zehntel|tienden|dixi[èe]mes?",
    10.0: r"10'?s|tens|de[ck]a|zehner|dizaines?|(?:^|(?<=[(\[]))10(?= ?(?:°|deg|grad))|10(?=deg)",
}
_SCALE = "|".join(f"({spelling})" for spelling in _SCALES.values())
# Whether `m/s x 10` is to be multiplied or divided differs between providers.
_TIMES = "x*\u00d7"
_UNCLEAR_SCALE = rf"(?:[ _]?[{_TIMES}/][ _]?(?:10+|0[.,]0*1)(?![0-9a-z]))"
_UNCLEAR_BEFORE = re.compile(
    rf"(?:(?:10+|0[.,]0*1) ?[{_TIMES}]|(?<![a-z])[{_TIMES}] ?10+|0[.,][0-9]+|1/[0-9]+|\^-?[0-9]) ?$"
)
_OTHER_UNITS = re.compile(r"°[cf]?|utc|h|hours?|m|ft|ts|-|%|[(\[].*[)\]]")


@cache
def _pattern(dimensions: tuple[Dimension, ...]) -> re.Pattern[str]:
    units = (f"({spelling})" if dimension in dimensions else "((?!))" for dimension, _, _, spelling in _TABLE)
    return re.compile(
        rf"(?:(?<![a-z0-9.,])(?:{_SCALE})[ _-]?(?:(?:of|de|van)[ _](?:an?[ _])?)?"
        r"|(?<![a-z])|(?=°)|(?<=speed)|(?<=spd)|(?<=power)|(?<=energy))"
        rf"(?:{'|'.join(units)})(?P<unclear>{_UNCLEAR_SCALE})?(?![a-z])"
    )


def take_unit(text: str, dimensions: tuple[Dimension, ...] = SPEED) -> tuple[Unit | None, str]:
    """The first unit of these dimensions that lower-case `text` names, and the text without it."""
    found = _pattern(dimensions).search(text)
    if not found:
        return None, text
    groups = found.groups()
    scale = next((scale for scale, spelled in zip(_SCALES, groups, strict=False) if spelled), None)
    dimension, name, factor, _ = next(
        row for row, spelled in zip(_TABLE, groups[len(_SCALES) :], strict=False) if spelled
    )
    before, after = text[: found.start()], text[found.end() :]
    unclear = None if scale else _UNCLEAR_BEFORE.search(before)
    if unclear or found["unclear"]:
        start = unclear.start() if unclear else found.start()
        return Unit(dimension, None, text[start : found.end()]), f"{text[:start]} {after}"
    if scale and factor:
        name, factor = f"{scale:g} {name}", float(f"{scale * factor:.15g}")
    return Unit(dimension, factor, name), f"{before} {after}"


def parse_unit(text: str, dimensions: tuple[Dimension, ...] = ANY) -> Unit | None:
    """The unit that `text` is, with no other words. None if it is not one that can be converted."""
    unit, rest = take_unit(plain(text[:100]).strip("()[] "), dimensions)
    return unit if unit and unit.factor and rest.strip() in ("", "in") else None


def is_unit(text: str) -> bool:
    """Whether a cell could stand in a row of units."""
    unit, rest = take_unit(plain(text[:100]), ANY)
    return bool((unit and not rest.strip("()[] ")) or _OTHER_UNITS.fullmatch(plain(text)))


def examples(dimensions: tuple[Dimension, ...]) -> str:
    """For a message that asks for a unit."""
    usual = {"speed": "m/s, km/h, kn, mph, 0.1 m/s", "direction": "deg, 10 deg, rad", "power": "MW, kW, W"}
    return " or ".join(", ".join(usual.get(each, "MWh, kWh") for each in dimensions).rsplit(", ", 1))
