"""Find every column of wind that a table offers."""

from dataclasses import replace

from windloom.core.data.ensemble import COMPONENTS
from windloom.errors import LimitError
from windloom.ingest import limits
from windloom.ingest.options import NO_COLUMN, ReadOptions
from windloom.ingest.tables.columns.layout import Layout
from windloom.ingest.tables.formats.table import Table
from windloom.ingest.tables.values.columns import ValueColumn, named_by_option
from windloom.ingest.tables.values.wind_names import member_label


def find_wind_columns(
    table: Table, layout: Layout, offered: list[ValueColumn], options: ReadOptions
) -> list[ValueColumn]:
    wide = layout.members_in_columns
    columns = _with_numbers_explained(_as_asked(table, offered, options), wide)
    found = {column.quantity for column in columns}
    if layout.kind == "observations" and not {"u", "v"} <= found and found - {"u", "v"}:
        columns = [column for column in columns if column.quantity not in ("u", "v")]  # U is also humidity
    if "height" not in (*layout.keys, *options.columns):
        columns = [replace(column, height=column.height or table.height) for column in columns]
    return _members_only(table, columns, options) if wide else [replace(c, member=None) for c in columns]


def _as_asked(table: Table, offered: list[ValueColumn], options: ReadOptions) -> list[ValueColumn]:
    """Columns named by --columns replace those found for the same quantity, in either form."""
    asked = {role: name for role, name in options.columns.items() if role in COMPONENTS}
    chosen = [
        replace(
            c, quantity=role, rank=0, member=c.member and member_label(c.member), numbers=_height_numbers(c)
        )
        for role, name in asked.items()
        if name != NO_COLUMN
        for c in named_by_option(table, offered, role, name)
    ]
    named, settled = {column.quantity for column in chosen}, set(asked)
    if "speed" in named:
        settled |= {"u", "v"}
    if named & {"u", "v"}:
        settled |= {"speed", "direction"}
    used = {(column.index, column.title) for column in chosen}
    return chosen + [
        c for c in offered if c.quantity and c.quantity not in settled and (c.index, c.title) not in used
    ]


def _height_numbers(column: ValueColumn) -> tuple[str, ...]:
    """The number in ws_100 is a height; the one in ch12 or in a member's name is not."""
    return column.numbers if column.quantity and column.member is None else ()


def _with_numbers_explained(columns: list[ValueColumn], wide: bool) -> list[ValueColumn]:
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


def _members_only(table: Table, columns: list[ValueColumn], options: ReadOptions) -> list[ValueColumn]:
    """Without a column of members, each member needs columns of its own."""
    members = {column.member for column in columns} - {None}
    if len(members) > limits.MAX_MEMBERS:
        raise table.error(f"it has more than the limit of {limits.MAX_MEMBERS} members.", LimitError)
    if not members and options.columns.get("member") != NO_COLUMN:
        table.assumed.add("one_member")
        table.note("No column names a member, so each run has one.")
    # Open-Meteo leaves the suffix off member 0. Any other column without one may be the ensemble's mean.
    stems = {column.title.replace("_member01", "") for column in columns if "_member01" in column.title}
    return [
        column if column.member is not None else replace(column, member="0")
        for column in columns
        if column.member is not None or not members or (column.title in stems and "0" not in members)
    ]
