"""Units of speed as NetCDF files and Open-Meteo write them."""

import re

from windloom.errors import InputError
from windloom.ingest.options import ReadOptions

_FACTORS = {
    r"(m|meters?|metres?)(/|per)(s|sec|second)|(m|meters?|metres?)(s|sec|second)-1": 1.0,
    r"km/hr?|kmh(r?-1)?|kph": 1 / 3.6,
    r"kn|kts?|knots?": 1852 / 3600,
    r"mph|mp/h|mi/h|miles?/hour": 0.44704,
}


def metres_per_second(unit: str, options: ReadOptions, place: str) -> float:
    """The factor from `unit` to m/s. The `unit` option fills in for one that is missing or unknown."""
    stated, given = _factor(unit), _factor(options.unit or "")
    if stated and given and stated != given:
        raise InputError(f"{place} is in {unit}, but --unit says {options.unit}.")
    if not (factor := stated or given):
        cause = f"has the unknown unit {unit[:40]!r}" if unit else "names no unit"
        raise InputError(f"{place} {cause}. Give it with --unit.")
    return factor


def _factor(unit: str) -> float | None:
    plain = re.sub(r"[\s*^.{}]", "", unit.lower())
    return next((factor for spelling, factor in _FACTORS.items() if re.fullmatch(spelling, plain)), None)
