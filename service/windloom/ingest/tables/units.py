"""Units of wind speed, as people spell them."""

import re
import unicodedata

METRES_PER_SECOND = {"m/s": 1.0, "km/h": 1 / 3.6, "kn": 1852 / 3600, "mph": 0.44704}

_PER = r"(?:[ _]?(?:/|per|p)[ _]?|[ _.*·-]?)"
_INVERSE = r"(?:[ _]?(?:\*\*|\^)?\{?[-−]1\}?)?"  # noqa: RUF001
_SECOND = rf"{_PER}s(?:ec(?:ond)?|ek(?:unde)?)?{_INVERSE}"
_HOUR = rf"{_PER}h(?:r|our)?{_INVERSE}"
_SPELLINGS = {
    # Known, so that they are refused and not read as m/s.
    "other": rf"(?:0[.,]1|1/10|tenths?(?: of)?) ?(?:m{_SECOND}|kn\w*|kts?)|(?:cm|dm|mm|ft|feet){_SECOND}"
    r"|fps|bft|beaufort|rpm|rad|radians?",
    "km/h": rf"(?:km|kilomet(?:er|re)s?){_HOUR}|kph",
    "mph": rf"mph|mi(?:les?)?{_HOUR}",
    "kn": r"kn|kts?|knts?|knots?|knoten",
    "m/s": rf"(?:m|met(?:er|re)s?){_SECOND}",
}
_UNIT = re.compile(
    "(?:(?<![a-z])|(?<=speed)|(?<=spd))(?:"
    + "|".join(f"({spelling})" for spelling in _SPELLINGS.values())
    + ")(?![a-z])"
)
_OTHER_UNITS = re.compile(r"°|deg(?:rees?)?t?|grad|utc|h|hours?|m|ft|ts|-|[(\[].*[)\]]")


def plain(text: str) -> str:
    """Lower case, with full-width and superscript characters as their ordinary forms."""
    return unicodedata.normalize("NFKC", text.replace("º", "°")).lower().strip()


def take_unit(text: str) -> tuple[str | None, str]:
    """The unit that lower-case `text` names, and the text without it.

    The unit is a key of METRES_PER_SECOND, or the spelling of one that is not supported.
    """
    found = _UNIT.search(text)
    if not found:
        return None, text
    unit = list(_SPELLINGS)[(found.lastindex or 1) - 1]
    return found[0] if unit == "other" else unit, f"{text[: found.start()]} {text[found.end() :]}"


def unit_of(text: str) -> str | None:
    """The unit that a cell of units states: as `take_unit`, or else its text. None if it is blank."""
    bare = plain(text).strip("()[] -")
    return take_unit(bare)[0] or bare or None


def is_unit(text: str) -> bool:
    """Whether a cell could stand in a row of units."""
    unit, rest = take_unit(plain(text))
    return bool((unit and not rest.strip("()[] ")) or _OTHER_UNITS.fullmatch(plain(text)))
