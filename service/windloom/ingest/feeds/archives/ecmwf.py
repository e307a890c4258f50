"""ECMWF's open data: a file for each lead with all members, and an index with a JSON object on each line."""

import re
from collections.abc import Collection, Iterator, Sequence

import orjson

from windloom.ingest.feeds.archives.index import Archive, Entry, Field, GribFile
from windloom.ingest.grib.ecmwf_control import OPER_IS_CONTROL_FROM
from windloom.times import parse_start_time, to_datetime

_WIND = re.compile(r"([0-9]+)([uv])")


def _files(
    init_time: int, lead: int, members: Sequence[int], heights: Collection[float]
) -> Iterator[GribFile]:
    start = to_datetime(init_time)
    in_oper = [member for member in members if member == 0 and init_time >= OPER_IS_CONTROL_FROM]
    in_enfo = [member for member in members if member not in in_oper]
    for stream, kind, held in (("oper", "fc", in_oper), ("enfo", "ef", in_enfo)):
        stem = f"{start:%Y%m%d/%H}z/ifs/0p25/{stream}/{start:%Y%m%d%H}0000-{lead}h-{stream}-{kind}"
        if held:
            yield GribFile(f"{stem}.grib2", f"{stem}.index", lead, held, heights)


def _parse_index(text: str, _file: GribFile) -> Iterator[Entry]:
    for line in filter(str.strip, text.split("\n")):
        try:
            keys = orjson.loads(line)
            if (wind := _WIND.fullmatch(keys["param"])) and keys["type"] in ("pf", "cf", "fc"):
                init_time = parse_start_time(f"{keys['date']}T{keys['time']}")
                member = int(keys["number"]) if keys["type"] == "pf" else 0
                field = Field(init_time, int(keys["step"]), member, wind[2], int(wind[1]))
                yield Entry(field, start := int(keys["_offset"]), start + int(keys["_length"]))
        except (ValueError, LookupError, TypeError):
            raise ValueError(line) from None


ECMWF = Archive("ECMWF", _files, _parse_index, usual_field_bytes=1_000_000)
