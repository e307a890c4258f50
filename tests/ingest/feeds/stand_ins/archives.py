"""Stand-ins for the archives of NOAA and ECMWF. They serve real GRIB 2, with indexes and byte ranges."""

import re
from functools import cache
from itertools import accumulate

import numpy as np
import orjson

from tests.ingest.feeds.stand_ins.icon import profile
from tests.ingest.feeds.stand_ins.server import Response, StandIn
from tests.ingest.grids.made_up import message
from windloom.times import HOUR, parse_start_time, to_datetime

# 50 to 54 N and 8 to 10 E, at half a degree.
GRID = {
    "Ni": 5,
    "Nj": 9,
    "latitudeOfFirstGridPointInDegrees": 54.0,
    "longitudeOfFirstGridPointInDegrees": 8.0,
    "latitudeOfLastGridPointInDegrees": 50.0,
    "longitudeOfLastGridPointInDegrees": 10.0,
    "iDirectionIncrementInDegrees": 0.5,
    "jDirectionIncrementInDegrees": 0.5,
}
LATITUDE, LONGITUDE = np.meshgrid(np.linspace(54, 50, 9), np.linspace(8, 10, 5), indexing="ij")


@cache
def _template(what, height, numbered):
    """A message with IEEE packing, and where its sections start. Filling one in is quicker than ecCodes."""
    data = message(
        what, LATITUDE, member=0 if numbered else None, level=height, grid=GRID, packingType="grid_ieee"
    )
    starts, at = {}, 16
    while at < len(data) - 4:
        starts[data[at + 4]] = at
        at += int.from_bytes(data[at : at + 4])
    return data, starts


def encoded(what, height, start, lead, member, values):
    template, section = _template(what, height, member is not None)
    data, moment = bytearray(template), to_datetime(start)
    data[section[1] + 12 : section[1] + 17] = moment.year.to_bytes(2) + bytes(moment.timetuple()[1:4])
    data[section[4] + 18 : section[4] + 22] = (lead * 60).to_bytes(4)
    if member is not None:
        data[section[4] + 35] = member
    data[section[7] + 5 : -4] = np.asarray(values, f">f{4 * data[section[5] + 11]}").tobytes()
    return bytes(data)


def in_one_message(u, v):
    """As NCEP packs them: v repeats sections 4 to 7."""
    body = u[16:-4] + v[_template("v", 100, True)[1][4] :]
    return u[:8] + (16 + len(body)).to_bytes(8) + body


class ArchiveStandIn(StandIn):
    """`runs` has the last published lead of each start. Paths that contain one of `lost` are not there."""

    def __init__(self):
        super().__init__()
        self.runs, self.lost = {}, set()
        self._file = cache(self.file)

    def publish(self, *init_times, last_lead=48):
        self.runs |= dict.fromkeys(map(int, init_times), last_lead)

    def field(self, what, height, start, lead, member, numbered=True):
        wind = self.wind(LATITUDE, LONGITUDE, start + lead * HOUR, member)[what == "v"]
        return encoded(what, height, start, lead, member if numbered else None, wind * profile(height))

    def answer(self, request):
        parts = self.PATH.fullmatch(request.path)
        if not parts or any(text in request.path for text in self.lost):
            return Response(404)
        start, lead = parse_start_time(f"{parts['date']}T{parts['hour']}"), int(parts["lead"])
        if lead > self.runs.get(start, -1) or lead % 3:
            return Response(404)
        data, index = self._file(start, lead, parts["file"], parts["product"])
        if parts["index"]:
            return Response(body=index.encode())
        if not (wanted := re.fullmatch(r"bytes=(\d+)-(\d*)", request.headers.get("Range", ""))):
            return Response(body=data)
        first, last = int(wanted[1]), min(int(wanted[2] or len(data)), len(data) - 1)
        return Response(206, data[first : last + 1], {"Content-Range": f"bytes {first}-{last}/{len(data)}"})

    @property
    def ranges(self):
        return [request for request in self.requests if "Range" in request.headers]


class GefsStandIn(ArchiveStandIn):
    """The 80 m wind has u and v in one message, and the 100 m wind ends its file."""

    PATH = re.compile(
        r"/gefs\.(?P<date>\d{8})/(?P<hour>\d\d)/atmos/pgrb2(?P<product>[ab])p5/"
        r"(?P<file>gec00|gep(?!00)\d\d)\.t(?P=hour)z\.pgrb2(?P=product)\.0p50\.f(?P<lead>\d{3})(?P<index>\.idx)?"
    )

    def file(self, start, lead, name, product):
        member = int(name[3:])
        messages = [(["WIND:10"], self.field("speed", 10, start, lead, member))]
        for height in (10,) if product == "a" else (80, 100):
            u, v = (self.field(what, height, start, lead, member) for what in "uv")
            names = [f"UGRD:{height}", f"VGRD:{height}"]
            messages += [(names, in_one_message(u, v))] if height == 80 else [(names[:1], u), (names[1:], v)]
        step = f"{lead} hour fcst" if lead else "anl"
        rest = f"m above ground:{step}:ENS={f'+{member}' if member else 'low-res ctl'}"
        offsets = accumulate((len(data) for _, data in messages), initial=0)
        run = f"d={to_datetime(start):%Y%m%d%H}"
        lines = [
            f"{number}{f'.{part}' * (len(names) > 1)}:{offset}:{run}:{name} {rest}\n"
            for number, ((names, _), offset) in enumerate(zip(messages, offsets, strict=False), 1)
            for part, name in enumerate(names, 1)
        ]
        return b"".join(data for _, data in messages), "".join(lines)


class EcmwfStandIn(ArchiveStandIn):
    """Fields come in no order. `oper` has no member number, and is the control only from May 2026."""

    PATH = re.compile(
        r"/(?P<date>\d{8})/(?P<hour>\d\d)z/ifs/0p25/(?P<file>enfo|oper)/(?P=date)(?P=hour)0000-"
        r"(?P<lead>0|[1-9]\d*)h-(?P=file)-(?P<product>(?<=enfo-)ef|(?<=oper-)fc)(?:\.grib2|(?P<index>\.index))"
    )

    def file(self, start, lead, stream, _product):
        moved, moment = start >= parse_start_time("2026-05-12T06:00Z"), to_datetime(start)
        members = range(moved, 51) if stream == "enfo" else [0 if moved else 99]
        fields = [(m, h, what) for m in members for h in (10, 100) for what in ("u", "v", "speed")]
        data, lines = b"", []
        for at in np.random.default_rng(lead).permutation(len(fields)):
            member, height, what = fields[at]
            field = self.field(what, height, start, lead, member, numbered=stream == "enfo")
            keys = {"date": f"{moment:%Y%m%d}", "time": f"{moment:%H%M}", "step": str(lead), "stream": stream}
            keys["type"] = "fc" if stream == "oper" else "pf" if member else "cf"
            keys |= {"number": str(member)} if keys["type"] == "pf" else {}
            keys |= {"levtype": "sfc", "param": f"{height}{what.replace('speed', 'si')}"}
            lines.append(orjson.dumps(keys | {"_offset": len(data), "_length": len(field)}).decode() + "\n")
            data += field
        return data, "".join(lines)
