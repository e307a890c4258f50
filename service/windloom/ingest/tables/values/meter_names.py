"""What the name of a column says about the meter reading in it."""

import re
from dataclasses import dataclass
from functools import lru_cache

from windloom.ingest.spelling import spaced
from windloom.ingest.units import POWER_OR_ENERGY, Unit, take_unit

_FILLER = (
    "(?:net|netto|total|sum|actual|measured|metered|meter|observed|obs|mean|avg|ave|average|active|act|real"
    "|electric(?:al)?|wind|farm|park|plant|site|grid|poi|pcc|delivered|offshore|onshore|aggregated|hourly"
    "|interval|ist|mittel(?:wert)?|value|wert|in|of|at|per|lv|ø|(?:original|berechnete)auflösungen)*"
)
_GENERATION = (
    "power|pwr|p|pac|(?:wirk)?leistung|generat(?:ion|ed)|gen|produc(?:tion|ed)|prod|output|export(?:ed)?|infeed"
    "|feedin|einspeisung|erzeugung|produktion|puissance|potencia|vermogen|effekt|energy|energie|yield|ertrag"
    "|volume|quantity|(?:wirk)?arbeit|wirkenergie|menge|lastgang|energia|energía|energi|produksjon"
)
# "Available power" is left out: in SCADA it is what the wind would allow, not the capacity in service.
_QUANTITIES = {
    "power_mw": f"(?:(?:{_GENERATION}){_FILLER}){{1,3}}",
    "available_mw": "avail(?:able|ability)?(?:capacity)?|capacityavailable|verf(?:ü|ue)gbarkeit",
    "curtailed": "(?:is)?(?:curtail(?:ed|ment)?|constrained|abgeregelt|abregelung)(?:flag|power|energy)?",
}
_PATTERNS = {name: re.compile(f"{_FILLER}(?:{words}){_FILLER}") for name, words in _QUANTITIES.items()}
_TURBINE = re.compile(
    r"turbine|\b(?:wtg|wec|wea|wt|rpm)\b|nacelle|rotor|pitch|\byaw|blade|gear ?box|generator|gondel|drehzahl"
    r"|theoretical|power curve"
)


@dataclass(frozen=True)
class MeterName:
    quantity: str | None = None
    unit: Unit | None = None
    rest: str = ""  # the name without its unit


@lru_cache(maxsize=4096)
def meter_name(title: str) -> MeterName:
    if len(title) > 100:
        return MeterName()
    text = re.sub(r"(?<![0-9])[0-9]+[ _-]?min(?:ute)?s?(?![a-z])", " ", spaced(title))
    unit, text = take_unit(text, POWER_OR_ENERGY)
    # Brackets beside a known unit hold something else, such as (forecast) or (max).
    words = re.sub(r"[\W_]", "", text if unit else re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", text))
    quantity = next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(words)), None)
    if unit and unit.name != "W" and re.fullmatch(_FILLER, words):  # a bare w is the vertical wind
        quantity = "power_mw"
    if not unit and (quantity == "available_mw" or words in ("p", "gen", "volume", "quantity", "menge")):
        quantity = None  # a share of time, or a pressure
    return MeterName(quantity, unit, text)


def names_a_turbine(text: str) -> bool:
    """Whether a name or a line of the preamble belongs to the SCADA data of single turbines."""
    return bool(_TURBINE.search(spaced(text[:200]).replace("_", " ")))
