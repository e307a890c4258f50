"""A stand-in for DWD's server of ICON-D2-EPS. A file takes milliseconds to make, so fetch few of them."""

import re

import numpy as np

from tests.ingest.feeds.stand_ins.server import Response, StandIn
from tests.ingest.grids.made_up import message, unstructured
from windloom.times import HOUR, parse_time

_PATH = re.compile(
    r"/p/(\w+?)(?:/lvt1/150/lv1/(\d+))?/r/([\d-]{10}T\d\d)%3A00/e/(\d\d)/s/PT(\d{3})H00M\.grib2"
)
# Half levels over flat ground. Levels 63 and 62 come to lie at 78 m and 126 m.
HALF_LEVELS = dict(zip(range(66, 55, -1), (0, 20, 56, 100, 152, 212, 280, 356, 440, 532, 632), strict=True))


def profile(height):
    """Wind at a height over that at 100 m: the logarithmic law for a roughness of 0.1 m."""
    return np.log(height / 0.1) / np.log(1000)


class IconStandIn(StandIn):
    """Its grid is a patch of 5 by 5 cells around each station, whose southern row is masked."""

    def __init__(self, stations):
        super().__init__()
        north, east = (steps.ravel() for steps in np.mgrid[-2:3, -2:3])
        self.latitude = np.concatenate([station.latitude + 0.02 * north for station in stations])
        self.longitude = np.concatenate([station.longitude + 0.03 * east for station in stations])
        self.masked = np.tile(north == -2, len(stations))
        self.ground = 700.0 * (np.arange(len(self.latitude)) // 25 % 3)
        self.runs = {}

    def publish(self, init_time, last_lead=48):
        self.runs[int(init_time)] = last_lead

    def answer(self, request):
        if not (parts := _PATH.fullmatch(request.path)):
            return Response(404)
        level, member, lead = int(parts[2] or 0), int(parts[4]), int(parts[5])
        start = int(parse_time(f"{parts[3]}:00"))
        if lead > self.runs.get(start, -1) or not 1 <= member <= 20 or (level and level not in HALF_LEVELS):
            return Response(404)
        return Response(body=self.field(parts[1], level, start, member, lead))

    def field(self, variable, level, start, member, lead, **grid):
        keys = {
            "grid": unstructured(len(self.latitude), **grid),
            "start": start,
            "member": member,
            "lead": lead,
        }
        squeeze = 1 - self.ground / 10_000  # levels lie closer over high ground
        constants = {"CLAT": self.latitude, "CLON": self.longitude, "HSURF": self.ground}
        if variable in constants:
            return message(variable, constants[variable], level=None, **keys)
        if variable == "HHL":
            return message(
                "HHL", self.ground + squeeze * HALF_LEVELS[level], level=level, kind="generalVertical", **keys
            )
        height = squeeze * (HALF_LEVELS[level] + HALF_LEVELS[level + 1]) / 2 if level else 10
        wind = self.wind(self.latitude, self.longitude, start + lead * HOUR, member)["UV".index(variable[0])]
        values, kind = (
            np.where(self.masked, np.nan, wind * profile(height)),
            "generalVerticalLayer" if level else None,
        )
        return message(variable[0].lower(), values, level=level or 10, kind=kind, **keys)
