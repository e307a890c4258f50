"""The files of one ICON-D2-EPS run on DWD's server, in the v1 layout."""

from typing import NamedTuple

from windloom.core.arrays import Integers
from windloom.errors import InputError
from windloom.ingest.feeds.dwd.icon_fields import Field, decode
from windloom.ingest.feeds.session import Reply, Session, TransientError
from windloom.ingest.grids.decoder import Decoder
from windloom.ingest.grids.levels import HEIGHT, Level
from windloom.times import HOUR, iso, to_datetime

MAX_FIELD_BYTES = 32 * 2**20


class File(NamedTuple):
    variable: str
    level: int | None = None  # a model level, counted from the top
    member: int = 1
    lead_hours: int = 0

    def path(self, init_time: int) -> str:
        level = "" if self.level is None else f"/lvt1/150/lv1/{self.level}"
        run = f"{to_datetime(init_time):%Y-%m-%dT%H%%3A%M}"
        return f"p/{self.variable}{level}/r/{run}/e/{self.member:02}/s/PT{self.lead_hours:03}H00M.grib2"


def wind_file(component: str, level: int | None, member: int, lead_hours: int) -> File:
    """Level None is the 10 m wind."""
    return File(component.upper() + ("_10M" if level is None else ""), level, member, lead_hours)


class Server:
    def __init__(self, url: str, init_time: int, session: Session, decoder: Decoder) -> None:
        self._url, self._init_time, self._session, self._decoder = url, init_time, session, decoder

    def field(self, file: File, index: Integers | None = None, grid: str | None = None) -> Field | None:
        """The values at `index`, or all. None if the file is not there. Its header must match its address."""

        def read(reply: Reply) -> Field | None:
            if reply.status == 404:
                return None
            if reply.status != 200:
                raise reply.failure()
            try:
                self._session.check()
                field = self._decoder.call(reply.url, decode, reply.body, index, reply.url)
            except InputError as error:  # it may have been half written
                raise TransientError(str(error)) from None
            if fault := self._fault(file, field, grid):
                raise TransientError(f"{reply.url} {fault}.")
            return field

        return self._session.get(f"{self._url}/{file.path(self._init_time)}", read, max_bytes=MAX_FIELD_BYTES)

    def _fault(self, file: File, field: Field, grid: str | None) -> str | None:
        if grid not in (None, field.grid):
            return f"is on the grid {field.grid}, not {grid}"
        if file.variable[0] not in "UV":
            return None
        if field.wind is None:
            return "holds no wind"
        component, level = field.wind
        if field.init_time != self._init_time:
            return f"belongs to the run of {iso(field.init_time)}"
        on_level = (
            level == Level(HEIGHT, 10)
            if file.level is None
            else (level.height_m, level.value) == (None, file.level)
        )
        asked = file.variable[0].lower(), file.member, file.lead_hours * HOUR
        if not on_level or (component, field.member, field.lead_seconds) != asked:
            return (
                f"holds {component} at {level} of member {field.member}, lead {field.lead_seconds / HOUR:g} h"
            )
        return None
