"""What a legend, or a column of units beside it, adds to the name of a column."""

import re

from windloom.ingest.spelling import plain, squashed
from windloom.ingest.tables.columns.key_names import key_name
from windloom.ingest.tables.formats.table import Table
from windloom.ingest.tables.values.meter_names import meter_name
from windloom.ingest.tables.values.wind_names import wind_name

_OF_WIND = re.compile(
    r"[wv]ind|v[ie]+nt|speed|veloc|dir|richt|zonal|merid|ward|component|tuul|/s|/h|kn|deg|°"
)
_UNIT_SUFFIX = re.compile("(?:units?|uom|einheit)(?:code|id|name)?$")


def explain_columns(table: Table) -> None:
    """A legend names a column that only has a code, and overrules a short name that looks like wind."""
    named = {wind_name(title).component for title in table.header} | {
        meter_name(t).quantity for t in table.header
    }
    for at, description in table.legend.items():
        title = table.header[at]
        if at in table.meanings or key_name(title).role:
            continue
        if wind_name(title).component:
            if (
                len(title) < 3
                and re.search("[a-z]{3}", description)
                and not _OF_WIND.search(plain(description))
            ):
                table.meanings[at] = "something else"
            continue
        for phrase in re.split(r" / |[,;(\[]", description)[:6]:
            if (wind_name(phrase).component or meter_name(phrase).quantity) not in (None, *named):
                table.meanings[at] = phrase
                break
    _units_from_companions(table)


def _units_from_companions(table: Table) -> None:
    """`wind_speed.unit` states the unit of `wind_speed` or of `wind_speed.value`."""
    stems = {squashed(title).removesuffix("value"): at for at, title in enumerate(table.header)}
    for at, title in enumerate(table.header):
        stem = _UNIT_SUFFIX.sub("", squashed(title))
        owner = stems.get(stem, at) if stem not in ("", squashed(title)) else at
        if owner == at or key_name(title).role:
            continue
        if wind_name(table.header[owner]).component or meter_name(table.header[owner]).quantity:
            units: set[str] = set()
            for block in table.blocks([at]):
                units |= set(block[at].distinct[1].head(5).str.replace("^[A-Za-z]+:", "")) - {"", title}
            table.units[owner] = " or ".join(sorted(units)[:5])
        table.meanings[at] = "something else"
