"""What the name of a column says about the wind in it."""

import re
from dataclasses import dataclass
from functools import lru_cache

from windloom.ingest.spelling import spaced
from windloom.ingest.units import DIRECTION, take_unit

_FILLER = (
    "(?:wind|mean|avg|ave|average|horizontal|component|comp|of|at|in|hub|height|agl|aboveground|obs|observed"
    "|measured|forecast|fcst|from|true|wvt|wvc|mittel|deg|degrees?|grad|value|hourly|scalar|hor|horiz|ø)*"
)
_QUANTITIES = {
    "speed": "speed|spd|ws|wspd|wsp|ff|si|sknt|sped|vel|velocity|sfcwind|geschw(?:indigkeit)?"
    "|vitesse(?:duvent)?"
    "|vind(?:hastighe[dt]|styrke)|snelheid|velocidad(?:del?)?(?:viento)?|tuulennopeus|keskituulennopeus",
    "direction": "direction|dir|wd|wdir|dd|drct|richtung|directionduvent|vind(?:riktning|retning)|richting"
    "|direcci[oó]n(?:del?)?(?:viento)?|tuulensuunta",
    "u": "u|ugrd|uwnd|uas|eastward|zonal",
    "v": "v|vgrd|vwnd|vas|northward|meridional",
}
_EXACT = {name: re.compile(f"{_FILLER}(?:{words}){_FILLER}") for name, words in _QUANTITIES.items()}
# Names with further words, such as WindSpeed_S_L. They count only where no plainer name stands beside them.
_LOOSE = {
    "speed": re.compile(
        r"wind ?(speed|spd|geschw)|\b(ws|spd|wspd|anem|anemo|anemometer)\b"
        r"|^wind( ø| avg| mean)?$|^speed [a-z]+$"
    ),
    "direction": re.compile(r"wind ?(dir|richtung)|\b(wd|dir|wdir|vane)\b|^direction [a-z]+$"),
}
_NOT_THE_WIND = re.compile(
    r"std|deviation|sigma|spread|varia|max|minim|gust|peak|qual|flag|status|count|error|bias|vert|offset"
    r"|dispersion|daily|monthly|highest|estimat|shear|veer|turbul|heat|volt|temp|cut ?(in|out)"
    r"|rated|availab|bö"
    r"|\b(hi|lo|low|high)\b|toward|relative|unit|source|median|percentile"
    r"|\b(sd|min|var|qc|qn|ti|to|p|q|x|h?pa|mb|n obs)\b|min$"
)
# Other things with a speed or direction, unless the name says wind as well.
_OTHER_MOTION = re.compile(
    r"nacelle|yaw|rotor|\bgen|shaft|wave|swell|current|\bcur|water|ship|vessel|cloud|fan|sun"
)
# In brackets, these name the sensor or its treatment, and no unit.
_REMARK = re.compile(
    r"s/n\b|\b(serial|sensor|channel|ch ?[0-9]+|(ultra)?sonic|cup|vane|anemometer"
    r"|lidar|sodar|mast|boom|nacelle|top"
    r"|primary|secondary|backup|corrected|calibrated|filtered|vector|north|south|east|west)\b"
)
_AVERAGE_LENGTH = re.compile(r"(?<![0-9])[0-9]+[ _-]?min(?:ute)?s?(?![a-z])")
_MEMBER = re.compile(
    r"(?<![a-z0-9])(?:(?:(?:ens(?:emble)?[ _.-]?)?(?:member|mem|mbr)"
    r"|ens(?:emble)?|reali[sz]ation|number|pf|m|e)"
    r"[ _.-]?([0-9]{1,6})|(ge[cp][0-9]+|control|ctrl|cf))(?![a-z0-9])"
)
_HEIGHT = re.compile(
    r"(?<![0-9.,])([0-9]{1,4}(?:[.,][0-9]{1,2})?)"
    r"(?:m(?=[nsew]{1,2}(?![a-z])|n?(?:std|max|min|avg))"
    r"|[ _]?m(?:et(?:er|re)s?)?(?![a-z/]|[ _]s-?1)|[ _]?(ft))"
)


@dataclass(frozen=True)
class WindName:
    component: str | None = None
    exact: bool = False
    height: float | None = None
    member: str | None = None
    numbers: tuple[str, ...] = ()  # bare ones: heights or members, as the other columns will tell
    anonymous: bool = False  # the name is a member's alone, such as m01 or 7


def member_label(text: str) -> str:
    """Members 01, 1 and 1.0 are the same one."""
    number = re.fullmatch(r"0*([0-9]+?)(?:[.,]0+)?", text)
    return number[1] if number else text


@lru_cache(maxsize=4096)
def wind_name(title: str) -> WindName:
    if len(title) > 100 or title.startswith("#"):  # a position, in a table without names
        return WindName()
    text = spaced(title)
    text = _AVERAGE_LENGTH.sub(" ", text)
    member = height = None
    if found := _HEIGHT.search(text):
        height = round(float(found[1].replace(",", ".")) * (0.3048 if found[2] else 1), 2) or None
        text = text.replace(found[0], " ", 1)
    speed_unit, text = take_unit(text)
    angle_unit, text = take_unit(text, DIRECTION)
    if found := _MEMBER.search(text):
        member, text = member_label(found[1] or found[2]), text.replace(found[0], " ", 1)
    words, numbers = re.findall(r"[^\W\d_]+", text), tuple(re.findall("[0-9]+", text))
    if not words and (member is not None) + len(numbers) == 1:
        return WindName(None, True, height, member or member_label(numbers[0]), anonymous=True)
    component, exact = _component(words)
    if speed_unit and speed_unit.name == "rpm":
        component = None
    if words == ["wind"] and angle_unit and not speed_unit:
        component = "direction"
    return WindName(component, exact, height, member, numbers)


def _component(words: list[str]) -> tuple[str | None, bool]:
    for component, pattern in _EXACT.items():
        if pattern.fullmatch("".join(words)):
            return component, True
    sentence = " ".join(words)
    if _OTHER_MOTION.search(sentence) and not re.search(r"wind|anem|vane|\bw[sd]\b", sentence):
        return None, False
    loose = [component for component, pattern in _LOOSE.items() if pattern.search(sentence)]
    return loose[-1] if loose and not _NOT_THE_WIND.search(sentence) else None, False


def bracketed_words(text: str) -> str | None:
    """Words in brackets that mean nothing else stand where a unit would."""
    text = _MEMBER.sub(" ", _HEIGHT.sub(" ", _AVERAGE_LENGTH.sub(" ", text)))
    for inside in re.findall(r"[(\[]([^()\[\]]*)[)\]]", text):
        if "%" in inside or not (
            re.fullmatch(_FILLER, re.sub(r"[\W\d_]", "", inside)) or _REMARK.search(inside)
        ):
            return str(inside).strip()
    return None
