"""Every column of a table that could hold wind or power, and those that --columns names."""

import re
from dataclasses import dataclass, replace

from windloom.errors import LimitError
from windloom.ingest import limits
from windloom.ingest.spelling import spaced, squashed
from windloom.ingest.tables.columns.layout import Layout
from windloom.ingest.tables.columns.lookup import one_named_column
from windloom.ingest.tables.formats.table import Table, listed, quoted
from windloom.ingest.tables.values.wind_names import wind_name
from windloom.ingest.units import ANY, take_unit


@dataclass(frozen=True)
class ValueColumn:
    index: int
    title: str
    meaning: str  # the title, or plainer words for it
    quantity: str = ""  # a wind component, or one of POWER_QUANTITIES
    rank: int = 1  # 0 if the user named it, 1 for a plain name, more for a less certain one
    height: float | None = None
    member: str | None = None
    numbers: tuple[str, ...] = ()  # bare ones in its name
    variable: str | None = None  # only the rows that have this in the column of variables
    station: str | None = None  # in a table with a column for each station


def candidate_columns(table: Table, layout: Layout) -> list[ValueColumn]:
    """Each column that is no key, or each variable of a long table, with the wind that its name suggests."""
    free = [at for at in range(len(table.header)) if at not in layout.keys.values()]
    names = {at: wind_name(table.meanings.get(at, table.header[at])) for at in free}
    holders = {at: name.member for at, name in names.items() if name.anonymous and layout.members_in_columns}
    if "value" in layout.keys:
        holders = {layout.keys["value"]: None}
    if "variable" in layout.keys and holders:
        titles = _variables(table, layout.keys["variable"], max(limits.MAX_COLUMNS // len(holders), 50))
        return [
            replace(_column(at, title, title), member=member, variable=title)
            for title in titles
            for at, member in holders.items()
        ]
    offered = [_column(at, table.header[at], table.meanings.get(at, table.header[at])) for at in free]
    if holders and not any(c.quantity and (c.member or not layout.members_in_columns) for c in offered):
        table.note("The values name no quantity and were taken as speeds.")
        return [replace(_column(at, table.header[at], table.header[at]), quantity="speed") for at in holders]
    return offered


def named_by_option(table: Table, offered: list[ValueColumn], role: str, name: str) -> list[ValueColumn]:
    """The columns that `--columns role=name` means. What a `*` in `name` stands for becomes their member."""
    titles = list(dict.fromkeys(column.title for column in offered))
    if "*" in name and name not in titles:
        before, _, after = name.partition("*")
        pattern = re.compile(f"{re.escape(before)}(.+){re.escape(after)}", re.IGNORECASE)
        fitting = [(column, pattern.fullmatch(column.title)) for column in offered]
        if not (matched := [replace(column, member=found[1]) for column, found in fitting if found]):
            problem = f"no column fits {quoted(name)} (--columns {role})."
            raise table.error(f"{problem} It has {listed(titles, 30)}.")
        return matched
    if offered and offered[0].variable is not None:
        title = titles[one_named_column(table, titles, role, name)]
        return [column for column in offered if column.title == title]
    at = one_named_column(table, table.header, role, name)
    if not (matched := [column for column in offered if column.index == at]):
        raise table.error(f"column {quoted(table.header[at])} (--columns {role}) has another role.")
    return matched


def best_of_rivals(table: Table, columns: list[ValueColumn]) -> list[ValueColumn]:
    """One column for each station, member and quantity: the one with the plainest name."""
    rivals: dict[tuple[str | None, str | None, str], list[ValueColumn]] = {}
    for column in columns:
        rivals.setdefault((column.station, column.member, column.quantity), []).append(column)
    best = []
    for (*_, quantity), group in rivals.items():
        rank = min(column.rank for column in group)
        first = [column for column in group if column.rank == rank]
        if len(first) > 1 and _differ_in_unit_only(first):
            first = first[:1]
        if len(first) > 1:
            titles = [column.title for column in first]
            name = "NAME" if len(set(titles)) == len(titles) else f"#{first[0].index + 1}"
            raise table.error(
                f"the columns {listed(titles)} could each be the {quantity}. "
                f"Choose with --columns {quantity}={name}."
            )
        best += first
    return best


def _differ_in_unit_only(columns: list[ValueColumn]) -> bool:
    """As `wind_spd_kmh` and `wind_spd_kt` do."""
    units, names = zip(*(take_unit(spaced(column.meaning), ANY) for column in columns), strict=True)
    convertible = all(unit and unit.factor for unit in units)
    return convertible and len(set(units)) == len(units) and len(set(map(squashed, names))) == 1


def _column(at: int, title: str, meaning: str) -> ValueColumn:
    name = wind_name(meaning)
    rank = 1 if name.exact else 2

    return ValueColumn(at, title, meaning, name.component or "", rank, name.height, name.member, name.numbers)


def _variables(table: Table, column: int, limit: int) -> list[str]:
    titles: dict[str, None] = {}
    for block in table.blocks([column]):
        titles |= dict.fromkeys(block[column].distinct[1])
        if len(titles) > limit:
            raise table.error(f"it has more than the limit of {limit:,} variables.", LimitError)
    return list(titles)
