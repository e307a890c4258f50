"""Options that settle what a file leaves open. Flags, query parameters and saved sources share them."""

import re
from datetime import timedelta, timezone, tzinfo
from pathlib import Path
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator

from windloom.times import parse_time

ROLES = (
    *("station", "init_time", "init_date", "lead_hours", "member", "time", "date"),
    *("year", "month", "day", "hour", "minute", "timezone", "height", "unit", "variable", "value"),
    *("u", "v", "speed", "direction"),
)


def find_zone(name: str) -> tzinfo | None:
    """The zone with an IANA name, or at a fixed offset such as +01:00 or UTC+1."""
    fixed = re.fullmatch(r"(?:UTC|GMT)? ?(?:([+-])([01]?[0-9])(?::?([0-5][0-9]))?)?", name, re.IGNORECASE)
    if fixed and name.strip():
        offset = timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


class ReadOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    station: str | None = Field(None, description="The station that the whole file belongs to.")
    columns: dict[str, str] = Field({}, description="Column for a role, as ROLE=NAME, such as speed=Spd80mN.")
    unit: Literal["m/s", "km/h", "kn", "mph"] | None = Field(None, description="Unit of the wind speeds.")
    timezone: str | None = Field(None, description="Zone of times that name none, such as Europe/Berlin.")
    day_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="How to read a date like 01/02/2026."
    )
    repeated_hour: Literal["first", "second", "order"] | None = Field(
        None, description="Which of a repeated local hour is meant; 'order' goes by the order of the rows."
    )
    shift_minutes: int | None = Field(
        None, ge=-1440, le=1440, description="Minutes to add to observation times, to mark an interval's end."
    )
    init_time: str | None = Field(None, description="Start of the run, for a file that does not say.")
    height: float | None = Field(None, gt=0, le=1000, description="Height of the wind to take, in metres.")
    duplicates: Literal["first", "last"] | None = Field(
        None, description="Which value to keep where a file gives two different ones for one key."
    )
    missing: tuple[str, ...] = Field((), description="Further mark for a missing value, such as 99.9.")
    decimal: Literal["point", "comma"] | None = Field(None, description="Decimal mark of a table's numbers.")
    encoding: str | None = Field(None, description="Encoding of a text file, such as cp1252.")
    sheet: str | None = Field(None, description="Name of the sheet to read from a workbook.")
    level: str | None = Field(None, description="GRIB or NetCDF level to take, such as isobaricInhPa:1000.")
    grid: tuple[Path, ...] = Field((), description="GRIB files with the cell coordinates of an ICON grid.")

    @field_validator("station")
    @classmethod
    def _usable_id(cls, station: str | None) -> str | None:
        if station is None:
            return None
        from windloom.core.data.station import check_id  # brings NumPy, which `--help` must not wait for

        for part in station.split(","):  # a grid takes a list
            check_id(part.strip() if "," in station else part)
        return station

    @field_validator("columns")
    @classmethod
    def _known_roles(cls, columns: dict[str, str]) -> dict[str, str]:
        for role, name in columns.items():
            if role not in ROLES:
                raise ValueError(f"{role!r} is not a role. The roles are {', '.join(ROLES)}.")
            if not name.strip():
                raise ValueError(f"The role {role} needs a column name.")
        return columns

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None and find_zone(name) is None:
            raise ValueError(f"{name!r} is not a time zone. Write it like Europe/Berlin, UTC or +01:00.")
        return name

    @field_validator("init_time")
    @classmethod
    def _readable_time(cls, text: str | None) -> str | None:
        if text is not None:
            parse_time(text)
        return text

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode("utf-8" if name is None else name)
            if re.search("escape|idna|punycode", name or "", re.IGNORECASE):  # Python's own, not a file's
                raise LookupError(name)
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not a text encoding. Write it like utf-8 or cp1252.") from None
        return name
