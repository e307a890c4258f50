"""Find every column of wind that a table offers."""

import re
from dataclasses import dataclass, replace

from windloom.core.data.ensemble import COMPONENTS
from windloom.errors import LimitError
from windloom.ingest import limits
from windloom.ingest.options import ReadOptions
from windloom.ingest.tables.columns.layout import NO_COLUMN, Layout, missing_column, one_named_column
from windloom.ingest.tables.columns.wind_names import WindName, member_label, wind_name
from windloom.ingest.tables.formats.table import Table, listed, quoted
from windloom.ingest.tables.units import unit_of


@dataclass(frozen=True)
class WindColumn:
    index: int
    title: str
    component: str
    rank: int  # 0 if the user named it, 1 for a plain name, 2 for a name with further words
    unit: str | None
    height: float | None
    member: str | None
    numbers: tuple[str, ...] = ()
    variable: str | None = None  # only the rows that have this in the column of variables


def find_wind_columns(table: Table, layout: Layout, options: ReadOptions) -> list[WindColumn]:
    wide = layout.kind == "forecasts" and "member" not in layout.keys
    free = [at for at in range(len(table.header)) if at not in layout.keys.values()]
    names = {at: wind_name(table.meanings.get(at, table.header[at])) for at in free}
    holders = {at: name.member for at, name in names.items() if name.anonymous and wide}
    if "value" in layout.keys:
        holders = {layout.keys["value"]: None}
    if "variable" in layout.keys and holders:
        titles = _variables(table, layout.keys["variable"], max(limits.MAX_COLUMNS // len(holders), 50))
        offered = [
            replace(_column(table, at, title, wind_name(title)), member=member, variable=title)
            for title in titles
            for at, member in holders.items()
        ]
    else:
        offered = [_column(table, at, table.header[at], name) for at, name in names.items()]
        if holders and not any(column.component and (column.member or not wide) for column in offered):
            table.note("The values name no quantity and were taken as speeds.")
            offered = [
                replace(_column(table, at, table.header[at], wind_name(table.header[at])), component="speed")
                for at in holders
            ]
    columns = _with_numbers_explained(_as_asked(table, offered, options), wide)
    if "height" not in (*layout.keys, *options.columns):
        columns = [replace(column, height=column.height or table.height) for column in columns]
    if not columns:
        offer = (
            f" Its variables are {listed({c.variable for c in offered})}."
            if "variable" in layout.keys
            else ""
        )
        raise missing_column(table, "wind", f"--columns speed=NAME, or u=NAME and v=NAME{offer}")
    return _members_only(table, columns, options) if wide else [replace(c, member=None) for c in columns]


def _column(table: Table, at: int, title: str, name: WindName) -> WindColumn:
    units = {name.unit, unit_of(table.units.get(at, "")), wind_name(table.header[at]).unit} - {None}
    unit = " or ".join(sorted(map(str, units))) or None  # a contradiction is refused if the column is used
    rank = 1 if name.exact else 2
    return WindColumn(at, title, name.component or "", rank, unit, name.height, name.member, name.numbers)


def _variables(table: Table, column: int, limit: int) -> list[str]:
    titles: dict[str, None] = {}
    for block in table.blocks([column]):
        titles |= dict.fromkeys(block[column].distinct[1])
        if len(titles) > limit:
            raise table.error(f"it has more than the limit of {limit:,} variables.", LimitError)
    return list(titles)


def _as_asked(table: Table, offered: list[WindColumn], options: ReadOptions) -> list[WindColumn]:
    """Columns named by --columns replace those found for the same quantity, in either form."""
    asked = {role: name for role, name in options.columns.items() if role in COMPONENTS}
    titles = list(dict.fromkeys(column.title for column in offered))
    chosen = []
    for role, name in asked.items():
        if "*" in name and name not in titles:
            members = _matches(table, titles, role, name)
            matched = [replace(c, member=members[c.title]) for c in offered if c.title in members]
        elif name != NO_COLUMN:
            title = titles[one_named_column(table, titles, role, name)]
            matched = [column for column in offered if column.title == title]
        else:
            continue
        chosen += [replace(c, component=role, rank=0, numbers=_height_numbers(c)) for c in matched]
    named, settled = {column.component for column in chosen}, set(asked)
    if "speed" in named:
        settled |= {"u", "v"}
    if named & {"u", "v"}:
        settled |= {"speed", "direction"}
    used = {column.title for column in chosen}
    return chosen + [c for c in offered if c.component and c.component not in settled and c.title not in used]


def _height_numbers(column: WindColumn) -> tuple[str, ...]:
    """The number in ws_100 is a height; the one in ch12 or in a member's name is not."""
    return column.numbers if column.component and column.member is None else ()


def _matches(table: Table, titles: list[str], role: str, pattern: str) -> dict[str, str]:
    before, _, after = pattern.partition("*")
    wanted = re.compile(f"{re.escape(before)}(.+){re.escape(after)}", re.IGNORECASE)
    members = {title: member_label(found[1]) for title in titles if (found := wanted.fullmatch(title))}
    if not members:
        raise table.error(
            f"no column fits {quoted(pattern)} (--columns {role}). It has {listed(titles, 30)}."
        )
    return members


def _with_numbers_explained(columns: list[WindColumn], wide: bool) -> list[WindColumn]:
    """A bare number is a member where the columns count up by one, and otherwise a height from 10 on."""
    last = {int(column.numbers[-1]) for column in columns if column.numbers and column.member is None}
    counting = wide and any(number + 1 in last or number < 2 for number in last)
    explained = []
    for column in columns:
        numbers, member, height = list(column.numbers), column.member, column.height
        if counting and numbers and member is None:
            member = member_label(numbers.pop())
        if height is None and len(numbers) == 1 and 10 <= int(numbers[0]) <= 1000:
            height = float(numbers.pop())
        rank = 2 if numbers and column.rank else column.rank
        explained.append(replace(column, member=member, height=height, rank=rank))
    return explained


def _members_only(table: Table, columns: list[WindColumn], options: ReadOptions) -> list[WindColumn]:
    """Without a column of members, each member needs columns of its own."""
    members = {column.member for column in columns} - {None}
    if len(members) > limits.MAX_MEMBERS:
        raise table.error(f"it has more than the limit of {limits.MAX_MEMBERS} members.", LimitError)
    if not members and options.columns.get("member") != NO_COLUMN:
        remedy = "--columns member=NAME, or speed=PREFIX* for a column per member, or member=- for one member"
        raise missing_column(table, "member", remedy)
    # Open-Meteo leaves the suffix off member 0. Any other column without one may be the ensemble's mean.
    stems = {column.title.replace("_member01", "") for column in columns if "_member01" in column.title}
    return [
        column if column.member is not None else replace(column, member="0")
        for column in columns
        if column.member is not None or not members or (column.title in stems and "0" not in members)
    ]
