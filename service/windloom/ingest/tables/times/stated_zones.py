"""The zone that a table states or mentions."""

import re
from collections.abc import Sequence

from windloom.ingest.tables.columns.key_names import zone_in, zones_in
from windloom.ingest.tables.formats.table import Table


def mentioned_zone(table: Table) -> str | None:
    """A zone other than UTC that turns up anywhere above the header."""
    for zone in (zone for line in table.preamble for zone in zones_in(line[:2000])):
        if not re.fullmatch("(UTC|GMT)? ?([+-][0:]+)?", zone.upper()) and not (
            len(zone) < 5 and not zone.isupper()
        ):
            return zone
    return None


def stated_zone(table: Table, columns: Sequence[int]) -> str | None:
    """The zone that the names or units of these columns, or the lines above them, state."""
    texts = [
        text
        for at in columns
        for text in (table.header[at], table.units.get(at, ""), table.legend.get(at, ""))
    ]
    return next(filter(None, map(zone_in, texts)), table.zone)
