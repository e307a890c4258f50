"""Say how a table was understood."""

from windloom.ingest.options import ReadOptions
from windloom.ingest.tables.columns.layout import Layout
from windloom.ingest.tables.formats.table import Table, listed, quoted
from windloom.ingest.tables.values.columns import ValueColumn


def describe(
    table: Table, layout: Layout, options: ReadOptions, values: list[ValueColumn], heights: list[float | None]
) -> list[str]:
    """A short sentence each: format, columns, height, and what was noted on the way."""
    titles = {role: [table.header[at]] for role, at in sorted(layout.keys.items(), key=lambda key: key[1])}
    for column in values:
        own = titles.setdefault(column.quantity, [])
        own += [column.title] if column.title not in own else []
    roles = (role if own == [role] else f"{role} from {listed(own, 2)}" for role, own in titles.items())
    notes = [f"Read {layout.kind} from {table.format}.", f"Columns: {'; '.join(roles)}."]
    used = {*layout.keys.values(), *layout.second_times, *(column.index for column in values)}
    if unused := [title for at, title in enumerate(table.header) if title and at not in used]:
        notes.append(f"Ignored columns: {listed(unused)}.")
    if options.station:
        notes.append(f"All rows belong to station {quoted(options.station)}, as --station says.")
    elif "station" not in layout.keys and not values[0].station:
        notes.append(f"All rows belong to station {quoted(table.station)}, as the file says.")
    if stated := sorted({height for height in heights if height and height > 0}):
        span = f"{stated[0]:g}" if len(stated) == 1 else f"{stated[0]:g} to {stated[-1]:g}"
        notes.append(f"The wind is at {span} m.")
    if options.shift_minutes and layout.kind == "observations":
        notes.append(f"Times were moved by {options.shift_minutes:+} minutes.")
    return notes + table.notes
