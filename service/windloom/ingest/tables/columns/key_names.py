"""The usual names of the columns that say where and when."""

import re
from dataclasses import dataclass
from functools import lru_cache

from windloom.ingest.spelling import plain, squashed
from windloom.ingest.units import POWER_OR_ENERGY, take_unit

_START = "(init|initial|initiali[sz]ation|reference|ref|base|analysis|issue|run|modelrun|forecastreference)"
_EDGE = (
    "(ob|delivery)?(period|interval|delivery|time(stamp)?|date(time)?|datum|zeit)(start|begin(ning|n)?|from|von"
    "|end(ing|e)?|to|bis)(time)?|(ob)?(start|end)(time(stamp)?|date(time)?)?|von|bis"
)

_MARKET_DAY = "(settlement|trading|delivery)(date|day)"  # it need not begin at midnight

# For each role, patterns of names without spaces or marks. The first that fits a column wins.
_NAMES = {
    "station": (
        "station",
        "stations?(id|code|no|nr|num+er|number|abbr)|stid|stn|observationstation|numposte|numersta",
        "(site|turbine|windturbine|wtg|mast|location|asset|plant|farm|windfarm|park|windpark)(id|code)?|icao|standort",
        "(station|site|turbine|windturbine|location|plant|farm|windfarm|asset)name|meter(ingpoint)?id",
    ),
    "init_time": (
        f"{_START}(time|datetime|timestamp)|init|issued(at)?|forecaststart",
        f"{_START}hour",
        "run|cycle",
    ),
    "init_date": (f"{_START}date",),
    "lead_hours": (
        "lead(time)?|(forecast|fcst|fc)(hour|period|step|horizon|lead|leadtime)|fhr|fhour|fxx",
        "horizon|step|tau",
    ),
    "member": (
        "(ens|ensemble)?(member|mem)(id|no|number)?|reali[sz]ation|perturbation(number)?|ens|ensemble",
        "number|scenario",
    ),
    "nwp": (
        "nwp(model|name|id)?|weathermodel",
        "(forecast|fcst|ensemble|ens)?modell?(name|id)?|(forecast|ensemble)system",
    ),
    "time": (
        "(valid|validity|target|verification)(time|datetime|timestamp|at)?",
        "time|timestamp|datetime|date(and)?time(stamp)?|(obs|observation|measurement)(time|timestamp|datetime)"
        "|observedat|messdatum|zeit(stempel|punkt)?|(datum)?uhrzeit|datumzeit|pctimestamp|timeanddate|obtime|tid|tijd|klo"
        "|dateheure|horodatage|fechahora|(yyyymmdd|aaaammjj|jjjjmmtt)hh(mm|mn|mi)?(ss)?|hhmm|mtu",
        f"ts|dt|t|forecasttime||{_EDGE}",
    ),
    "date": ("(valid|obs|observation)?date|datum|yyyymmdd|aaaammjj|fecha|dato", _MARKET_DAY),
    "year": ("year|jahr",),
    "month": ("month|monat",),
    "day_of_year": ("doy|dayofyear|julianday|jday",),
    "day": ("day|tag",),
    "hour": ("hour(ending|beginning)?|stunde|hh|uur|heure|hora", "hours|hour(to|end)"),
    "period": ("(settlement|trading|delivery)period|period[eo]?",),
    "minute": ("minute",),
    "timezone": ("timezone|aikavyöhyke|tz|zeitzone(von)?|utcoffset",),
    "height": (
        "(hub|sensor|measurement|measuring|wind)?height(agl|aboveground)?|(mess|naben)h(ö|oe)he",
        "level",
    ),
    "unit": ("(wind)?(speed)?units?|einheit",),
    "variable": ("variable|parameter|param|quantity|component|element(id)?|shortname",),
    "value": ("value|wert",),
}
_PATTERNS = [(role, rank, re.compile(name)) for role in _NAMES for rank, name in enumerate(_NAMES[role])]

_ZONE = re.compile(
    r"(?<![a-z])(?:cet/cest|(?:utc|gmt)(?: ?[+-][0-9:]+)?|local|lokal|ortszeit|lt|lst"
    r"|[cew]es?t|mes?z|bst|[ecmp][sd]t"
    r"|[ijk]st|ae[sd]t|(?:africa|america|asia|atlantic|australia|europe|pacific)/[a-z_/-]+)(?![a-z])"
    r"|(?<=time)utc$|^utc(?=time)|[+-][0-9]{2}:[0-9]{2}",
    re.IGNORECASE,
)
_QUALIFIERS = {
    "lead_hours": "h|hrs?|hours?|min|mins|minutes?|s|sec|secs|seconds?|d|days?",
    "height": "m|met(?:er|re)s?|ft|feet",
    "time": "epoch|unix(?:s|ms)?|iso(?:8601)?|s|ms",
    "init_time": "epoch|unix(?:s|ms)?|iso(?:8601)?|s|ms",
}
_TIME_ROLES = ("time", "date", "hour", "init_time", "init_date")


@dataclass(frozen=True)
class KeyName:
    role: str | None = None
    rank: int = 0  # lower is surer
    zone: str | None = None  # as written, such as UTC or local


def zones_in(text: str) -> list[str]:
    return _ZONE.findall(re.sub("(?<=[a-z])(?=[A-Z])", " ", text))


def zone_in(title: str) -> str | None:
    return next(iter(zones_in(title)), None)


@lru_cache(maxsize=4096)
def key_name(title: str) -> KeyName:
    """The role that a column's name suggests."""
    if len(title) > 100:
        return KeyName()
    zone, whole = zone_in(title), squashed(title)
    unzoned = squashed(title.replace(zone, " ")) if zone else whole
    for role, rank, pattern in _PATTERNS:
        name = unzoned if role in _TIME_ROLES else whole
        names = {name}
        if role in _QUALIFIERS:
            names |= {re.sub(f"(?:in)?(?:{_QUALIFIERS[role]})$", "", name), re.sub("^(epoch|unix)", "", name)}
        if not zone and whole not in ("epoch", "unix"):  # these alone, like "UTC", name a time
            names.discard("")
        if role == "variable" and take_unit(plain(title), POWER_OR_ENERGY)[0]:
            continue  # `Quantity (MW)` holds values
        if any(pattern.fullmatch(name) for name in names):
            return KeyName(role, rank, zone)
    return KeyName(zone=zone)
