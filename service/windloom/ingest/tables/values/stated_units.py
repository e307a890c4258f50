"""The unit of a column, from its name, a row of units, a legend or the preamble, and from the options."""

import re
from dataclasses import dataclass

from windloom.core.data.measurements import POWER_QUANTITIES
from windloom.ingest.options import ReadOptions
from windloom.ingest.spelling import plain, spaced
from windloom.ingest.tables.formats.table import Table, quoted
from windloom.ingest.tables.headers.preamble import stated_facts
from windloom.ingest.tables.providers.unstated_units import doubt_about_speeds
from windloom.ingest.tables.values.columns import ValueColumn
from windloom.ingest.tables.values.wind_names import bracketed_words
from windloom.ingest.units import (
    ANY,
    DIRECTION,
    POWER_OR_ENERGY,
    SPEED,
    Dimension,
    Unit,
    examples,
    parse_unit,
    take_unit,
)

_NO_UNIT = re.compile(r"|-+|1|n/?a|none|unitless|compass(?: points?)?|cardinal|true|t|0 ?- ?3(?:59|60)")
# A scale that stands apart from its unit, so that it is unclear which way it applies.
_LOOSE_SCALE = re.compile(
    r"(?<![a-z])(?:(?:[x*]|scal\w+\D{1,12}) ?10+(?![0-9]| ?m\b)|tenths?|tens|hundredths?)(?![a-z])"
    r"|(?<![0-9])0[.,]0*1(?![0-9])|scaled by [0-9.]+|(?<![0-9])[01] ?- ?36(?![0-9])|(?<![a-z])km(?![a-z])"
)
_SCALED_VALUES = re.compile(
    r"(?:values|speeds?|data)\b.{0,30}?(in tenths|(?:scaled|multiplied|divided) by 10+)"
)


@dataclass(frozen=True)
class Measure:
    """What the quantities that share a unit have in common."""

    noun: str
    dimensions: tuple[Dimension, ...]
    flag: str
    usual: Unit
    fact_keys: tuple[str, ...]  # of a line like `Speed unit: kn`


_SPEED = Measure("Speeds", SPEED, "--unit", Unit("speed", 1, "m/s"), ("windspeedunit", "speedunit"))
_DIRECTION = Measure(
    "Directions",
    DIRECTION,
    "--direction-unit",
    Unit("direction", 1, "deg"),
    ("winddirectionunit", "directionunit"),
)
_METER = Measure(
    "Meter readings", POWER_OR_ENERGY, "--power-unit", Unit("power", 1, "MW"), ("powerunit", "energyunit")
)


def measure_of(quantity: str) -> Measure:
    return _METER if quantity in POWER_QUANTITIES else _DIRECTION if quantity == "direction" else _SPEED


def given_unit(options: ReadOptions, measure: Measure) -> Unit | None:
    texts = (options.power_unit, options.direction_unit, options.unit)
    return next(filter(None, (parse_unit(text, measure.dimensions) for text in texts if text)), None)


def unit_in_cell(text: str, measure: Measure) -> Unit | None:
    """What a cell of units states. Its factor is None if it is not understood."""
    bare = " ".join(re.sub(r"[()\[\]]|angle", " ", plain(text[:100])).split())
    if _NO_UNIT.fullmatch(bare):
        return None
    unit, rest = take_unit(bare, measure.dimensions)
    if not unit and not bracketed_words(f"({rest})") and not re.search("[0-9%]", rest):
        return None  # such as Avg
    if unit and not bracketed_words(f"({rest})") and not re.search("10|0[.,]", rest):
        return unit
    return Unit(measure.dimensions[0], None, bare)


def stated_unit(table: Table, column: ValueColumn) -> Unit | None:
    """What the file says of this column. Its factor is None if it is not understood, or not consistent."""
    measure = measure_of(column.quantity)
    titles = [table.header[column.index]] if column.station is None else []
    units = [_unit_in_name(title, measure) for title in dict.fromkeys([column.meaning, *titles])]
    units.append(unit_in_cell(table.units.get(column.index, ""), measure))
    units += _units_in_legend(table.legend.get(column.index, ""), measure)
    units += _scales_above(table) if measure is _SPEED else []
    stated = list(dict.fromkeys(filter(None, units)))
    if len(stated) > 1:
        return Unit(stated[0].dimension, None, " or ".join(sorted(map(str, stated))))
    return stated[0] if stated else _unit_above(table, measure)


def settled_unit(table: Table, column: ValueColumn, options: ReadOptions) -> Unit | None:
    """The file's unit or the option's, which must agree. None if there is neither."""
    measure = measure_of(column.quantity)
    given, stated = given_unit(options, measure), stated_unit(table, column)
    place = f"column {quoted(column.title)} is in {quoted(stated)}"
    if stated and stated.factor:
        if given not in (None, stated) and column.quantity != "available_mw":
            raise table.error(f"{place}, which contradicts {measure.flag} {given}.")
        return stated
    if stated and stated.name in ("Beaufort", "rpm", "Hz"):
        raise table.error(f"{place}, which cannot be converted to {measure.usual}.")
    if stated and not given:
        raise table.error(
            f"{place}, which is not understood. Say what it means with {measure.flag}, such as "
            f"{examples(measure.dimensions)}."
        )
    if not given:
        _refuse_mentions(table, column, measure)
    return given


def _unit_in_name(title: str, measure: Measure) -> Unit | None:
    unit, rest = take_unit(spaced(title[:200]), measure.dimensions)
    if unit is None and measure is _SPEED and re.search(r"\bsknt\b", rest):
        return parse_unit("kn")
    if unit is None and measure is _SPEED and rest == "sped":  # mph at the IEM, and m/s in GEMPAK
        return Unit("speed", None, "mph or m/s")
    scale = _LOOSE_SCALE.search(rest)
    if scale:
        return Unit(measure.dimensions[0], None, f"{unit or ''} {scale[0]}".strip())
    words = None if unit else bracketed_words(rest)
    return unit or (unit_in_cell(words, measure) if words else None)


def _units_in_legend(description: str, measure: Measure) -> list[Unit]:
    """Every unit that it names. If they differ, none of them counts."""
    units, rest = [], plain(description)
    while (found := take_unit(rest, measure.dimensions))[0]:
        units.append(found[0])
        rest = found[1]
    other = _LOOSE_SCALE.search(rest) or (None if units else re.search(r"(?<=\(in )[^()]+(?=\))", rest))
    return [*units, Unit(measure.dimensions[0], None, other[0])] if other else units


def _scales_above(table: Table) -> list[Unit]:
    """A line like `Values are scaled by 10`, other than one in the legend of a column."""
    lines = [
        line for line in table.preamble if not any(text in line for text in table.legend.values() if text)
    ]
    found = (_SCALED_VALUES.search(take_unit(plain(line[:1000]), ANY)[1]) for line in lines)
    return [Unit("speed", None, scale[1]) for scale in found if scale]


def _unit_above(table: Table, measure: Measure) -> Unit | None:
    """From a line like `Unit: kn`, which is of the speed unless it is a unit of something else."""
    facts = stated_facts(table.preamble)
    for key in (*measure.fact_keys, *(f"{key}s" for key in measure.fact_keys)):
        if key in facts:
            return unit_in_cell(facts[key], measure)
    general = plain(facts.get("unit") or facts.get("units") or facts.get("einheit") or "")
    if measure is _SPEED and re.fullmatch("[a-z /]{2,}", general) and not take_unit(general, ANY)[0]:
        return None if general == "si" else Unit("speed", None, general)
    return take_unit(general, measure.dimensions)[0]


def _refuse_mentions(table: Table, column: ValueColumn, measure: Measure) -> None:
    """A mere mention of an unusual unit, in a title or for another column, is a doubt."""
    lines = [line for line in table.preamble if measure is not _DIRECTION or "dir" in line.lower()]
    if measure is _SPEED and (doubt := doubt_about_speeds(table, column.index)) and column.meaning != "speed":
        raise table.error(
            f"column {quoted(column.title)} names no unit, but {doubt}. Say which applies with --unit."
        )
    titles = [] if measure is _DIRECTION else [*table.header, *table.units.values()]
    for text in (*lines, *titles):
        unit = take_unit(spaced(text[:1000]), measure.dimensions)[0]
        if unit is None or unit == measure.usual or unit.name in ("rpm", "Hz", "W", "mm/s"):
            continue
        if text in lines or unit.factor:
            raise table.error(
                f"column {quoted(column.title)} names no unit, but {quoted(text)} mentions {unit}. "
                f"Say which applies with {measure.flag}."
            )
