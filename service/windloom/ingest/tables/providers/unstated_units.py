"""Signs that a table which names no unit is not in m/s. They raise a doubt; they never settle a unit."""

import re

from windloom.ingest.spelling import plain, squashed
from windloom.ingest.tables.formats.table import Table, quoted

# Names that only one provider has together, and the unit that it gives unless told otherwise.
_LAYOUTS = (
    ("wspd", "wpgt|coco|tsun|dwpt", "Meteostat", "km/h"),
    ("hourlywindspeed", "reporttype|hourly(?!wind).*", "NOAA LCD", "mph"),
    ("ff|fh", "yyyymmdd", "KNMI", "0.1 m/s"),
    ("wspd", "rawob|altim|icaoid", "METAR", "kn"),
    ("windspeed", "feelslike|preciptype", "Visual Crossing", "km/h"),
    ("(mean)?windspeed", "metdomainname|srcid", "MIDAS", "kn"),
)
# With decimals, their speeds are in another unit, as in the metric edition of LCD.
_WHOLE_NUMBERS = ("NOAA LCD", "KNMI", "METAR")
_IMPERIAL = re.compile(r"°f|deg ?f\b|fahrenheit|[(\[]f[)\]]|inhg|^(tmp|temp|dwp|dew)_?f$|temperature_f$")


def doubt_about_speeds(table: Table, column: int) -> str | None:
    """The end of a sentence that starts "names no unit, but"."""
    names = [squashed(title) for title in table.header]
    has_decimals = any(re.search(r"[.,]0*[1-9]", cell) for cell in table.sample(column))
    for *signs, provider, unit in _LAYOUTS:
        if has_decimals and provider in _WHOLE_NUMBERS:
            continue
        if all(any(re.fullmatch(sign, name) for name in names) for sign in signs):
            return f"the layout is that of {provider}, which as a rule gives {unit}"
    imperial = [text for text in (*table.header, *table.units.values()) if _IMPERIAL.search(plain(text))]
    return f"{quoted(imperial[0])} is in US units, so it may be in mph" if imperial else None
