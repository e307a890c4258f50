"""What an index file says of a GRIB file, whoever wrote it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple


class Field(NamedTuple):
    """One wind field, as an index line or a message's header describes it."""

    init_time: int
    lead_hours: float
    member: int | None
    component: str
    height_m: float | None


class Entry(NamedTuple):
    """A line of an index. `end` is exclusive, and None for the end of the file."""

    field: Field
    start: int
    end: int | None


class GribFile(NamedTuple):
    """The file of one lead that holds these members at these heights."""

    path: str
    index_path: str
    lead_hours: int
    members: Sequence[int]
    heights: Collection[float]


class Archive(NamedTuple):
    """A provider's layout. `parse_index` gives the wind, and raises ValueError on a line it cannot read."""

    credit: str
    files: Callable[[int, int, Sequence[int], Collection[float]], Iterator[GribFile]]
    parse_index: Callable[[str, GribFile], Iterator[Entry]]
    usual_field_bytes: int


class ByteRange(NamedTuple):
    """Whole messages that follow each other in a file, and the wanted fields in them."""

    start: int
    end: int | None
    fields: tuple[Field, ...]


def byte_ranges(entries: Iterable[Entry]) -> list[ByteRange]:
    """One range for the fields of a member that share a message or are neighbours, as u and v often are."""
    ranges: list[ByteRange] = []
    for field, start, end in sorted(entries, key=lambda entry: entry.start):
        last = ranges[-1] if ranges else None
        if last and last.fields[0].member == field.member and (last.end is None or start <= last.end):
            ranges[-1] = ByteRange(last.start, end, (*last.fields, field))
        else:
            ranges.append(ByteRange(start, end, (field,)))
    return ranges
