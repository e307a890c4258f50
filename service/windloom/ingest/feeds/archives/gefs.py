"""NOAA's GEFS archive: a file for each member and lead, with an index in wgrib2's format."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from windloom.ingest.feeds.archives.index import Archive, Entry, Field, GribFile
from windloom.times import parse_start_time, to_datetime

# As in 7:1816569:d=2026101800:UGRD:100 m above ground:24 hour fcst:ENS=+1
_LINE = re.compile(r"[0-9.]+:([0-9]+):d=([0-9]{8})([0-9]{2}):(.*)")
_WIND = re.compile(r"([UV])GRD:([0-9]+) m above ground:(?:anl|([0-9]+) (hour|day) fcst)(?::(.*))?")


def _files(
    init_time: int, lead: int, members: Sequence[int], heights: Collection[float]
) -> Iterator[GribFile]:
    start = to_datetime(init_time)
    products = {"a": set(heights) & {10}, "b": set(heights) - {10}}
    for member in members:
        for product, held in products.items():
            name = f"ge{'p' if member else 'c'}{member:02}.t{start:%H}z.pgrb2{product}.0p50.f{lead:03}"
            path = f"gefs.{start:%Y%m%d/%H}/atmos/pgrb2{product}p5/{name}"
            if held:
                yield GribFile(path, f"{path}.idx", lead, (member,), held)


def _parse_index(text: str, file: GribFile) -> Iterator[Entry]:
    lines = []
    for row in filter(str.strip, text.split("\n")):
        if not (parts := _LINE.fullmatch(row.strip())):
            raise ValueError(row)
        lines.append(parts)
    # Lines that share an offset describe one message, which ends at the next larger offset.
    ends = dict(pairwise(sorted({int(line[1]) for line in lines})))
    for line in lines:
        if wind := _WIND.fullmatch(line[4]):
            lead = int(wind[3] or 0) * (24 if wind[4] == "day" else 1)
            number = re.match(r"ENS=\+?([0-9]+)", wind[5] or "")  # the control's is ENS=low-res ctl
            member = int(number[1]) if number else file.members[0]
            field = Field(
                parse_start_time(f"{line[2]}T{line[3]}"), lead, member, wind[1].lower(), int(wind[2])
            )
            yield Entry(field, int(line[1]), ends.get(int(line[1])))


GEFS = Archive("NOAA", _files, _parse_index, usual_field_bytes=270_000)
