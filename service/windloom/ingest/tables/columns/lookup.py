"""Look columns up by name, and say what is missing."""

import re
from collections.abc import Sequence

from windloom.ingest.options import ReadOptions
from windloom.ingest.spelling import plain, squashed
from windloom.ingest.tables.columns.key_names import key_name
from windloom.ingest.tables.formats.day_rows import names_times_of_day
from windloom.ingest.tables.formats.table import Table, listed, quoted
from windloom.ingest.tables.values.meter_names import meter_name
from windloom.ingest.tables.values.wind_names import wind_name


def header_score(titles: Sequence[str], options: ReadOptions) -> int:
    """How many roles a row names."""
    given = {squashed(name): role for role, name in options.columns.items()}
    roles = set()
    for title in filter(None, titles):
        wind = wind_name(title)
        member = "speed" if wind.anonymous and not title.isdigit() else None
        role = given.get(squashed(title)) or key_name(title).role
        roles.add(role or wind.component or meter_name(title).quantity or member)
    return len(roles - {None}) + 2 * names_times_of_day(titles)


def named_columns(titles: Sequence[str], name: str) -> list[int]:
    """The columns that a name from --columns means: spelled exactly so, at the position #N, or nearly so."""
    if name not in titles and (position := re.fullmatch("#([0-9]{1,6})", name.strip())):
        return [int(position[1]) - 1] if 0 < int(position[1]) <= len(titles) else []
    for spelling in (str.strip, plain, squashed):
        found = [at for at, title in enumerate(titles) if spelling(title) == spelling(name) != ""]
        if found:
            return found
    return []


def one_named_column(table: Table, titles: Sequence[str], role: str, name: str) -> int:
    found = named_columns(titles, name)
    if len(found) != 1:
        problem = f"no column is called {quoted(name)} (--columns {role}). It has {listed(titles, 30)}."
        if found:
            problem = f"several columns are called {quoted(name)}. Use --columns {role}=#{found[0] + 1}."
        raise table.error(problem)
    return found[0]


def missing_column(table: Table, what: str, remedy: str) -> Exception:
    elsewhere = " If that is not its header, give --header-line." if table.preamble else ""
    if not any(table.header):
        return table.error("it is empty.")
    like_data = any(re.match(r"-?[0-9]+[-/.,:][0-9]|[0-9]{4,}$", title) for title in table.header)
    if like_data and not any(
        key_name(title).role in ("time", "date") and len(title) > 3 for title in table.header
    ):
        return table.error(
            f"it has no header with known names above {listed(table.header)}. If it has none, use "
            "--header-line 0, and give the columns by position, as in --columns time=#1 --columns speed=#2."
        )
    return table.error(
        f"no column holds the {what}: it has {listed(table.header, 30)}. Use {remedy}.{elsewhere}"
    )
