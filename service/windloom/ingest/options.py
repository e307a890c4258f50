"""Options that settle what a file leaves open. Flags, query parameters and saved sources share them."""

import re
from datetime import timedelta, timezone, tzinfo
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from windloom.ingest.limits import MAX_HEIGHTS, MAX_PREAMBLE_LINES
from windloom.ingest.units import ANY, DIRECTION, POWER_OR_ENERGY, Unit, examples, parse_unit
from windloom.times import parse_time

NO_COLUMN = "-"
VALUE_ROLES = ("u", "v", "speed", "direction", "power_mw", "available_mw", "curtailed")
_ROLE_ALIASES = {"power": "power_mw", "energy": "power_mw", "available": "available_mw", "model": "nwp"}
_ROLES = (
    *("station", "nwp", "init_time", "init_date", "lead_hours", "member", "time", "date"),
    *(
        "year",
        "month",
        "day",
        "day_of_year",
        "hour",
        "minute",
        "period",
        "timezone",
        "height",
        "unit",
        "variable",
        "value",
    ),
    *VALUE_ROLES,
)
_UNIT_DIMENSIONS = {"unit": ANY, "direction_unit": DIRECTION, "power_unit": POWER_OR_ENERGY}
_USUAL_UNITS = {"type": "string", "enum": ["m/s", "km/h", "kn", "mph"]}
_UnitText = Annotated[str, WithJsonSchema({"anyOf": [_USUAL_UNITS, {"type": "string"}]})]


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
    columns: dict[str, str] = Field(
        {}, description="Column for a role, as ROLE=NAME, such as speed=Spd80mN or speed=#7."
    )
    unit: _UnitText | None = Field(
        None, description="Unit of the speeds or the meter, such as km/h, 0.1 m/s or kW."
    )
    direction_unit: str | None = Field(None, description="Unit of the directions, such as 10 deg or rad.")
    power_unit: str | None = Field(
        None, description="Unit of the meter: MW, kW, W, or MWh or kWh per interval."
    )
    interval_minutes: int | None = Field(
        None, ge=1, le=60, description="Length of each reading's interval, where the times do not show it."
    )
    nwp: str | None = Field(None, description="Name of the weather model that the runs come from.")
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
    heights: str | None = Field(
        None, description="Heights of a forecast to keep, such as 100,10. The first is the station's."
    )
    duplicates: Literal["first", "last"] | None = Field(
        None, description="Which value to keep where a file gives two different ones for one key."
    )
    missing: tuple[str, ...] = Field((), description="Further mark for a missing value, such as 99.9.")
    decimal: Literal["point", "comma"] | None = Field(None, description="Decimal mark of a table's numbers.")
    encoding: str | None = Field(None, description="Encoding of a text file, such as cp1252.")
    header_line: int | None = Field(
        None, ge=0, le=MAX_PREAMBLE_LINES, description="Number of the line with the column names; 0 for none."
    )
    records: str | None = Field(None, description="Path to the records in nested JSON, such as result.data.")
    sheet: str | None = Field(None, description="Name of the sheet to read from a workbook.")
    level: str | None = Field(None, description="GRIB or NetCDF level to take, such as isobaricInhPa:1000.")
    grid: tuple[Path, ...] = Field((), description="GRIB files with the cell coordinates of an ICON grid.")

    @property
    def height_list(self) -> tuple[float, ...]:
        return tuple(map(float, self.heights.split(","))) if self.heights else ()

    @property
    def meter_unit(self) -> Unit | None:
        return parse_unit(self.power_unit or self.unit or "", POWER_OR_ENERGY)

    @model_validator(mode="after")
    def _one_choice_of_height(self) -> Self:
        if self.heights and (self.height or self.level):
            raise ValueError("Give --heights, or else --height or --level.")
        return self

    @field_validator("heights", mode="before")
    @classmethod
    def _listed_heights(cls, given: object) -> str | None:
        if given is None:
            return None
        texts = given if isinstance(given, list | tuple) else str(given).split(",")
        try:
            heights = list(dict.fromkeys(float(str(text).strip().removesuffix("m")) for text in texts))
        except ValueError:
            heights = []
        if not 0 < len(heights) <= MAX_HEIGHTS or not all(0 < height <= 1000 for height in heights):
            raise ValueError(f"Give up to {MAX_HEIGHTS} heights above ground, up to 1000 m, like 100,10.")
        return ",".join(f"{height:g}" for height in heights)

    @field_validator(*_UNIT_DIMENSIONS)
    @classmethod
    def _known_unit(cls, text: str | None, field: ValidationInfo) -> str | None:
        dimensions = _UNIT_DIMENSIONS[field.field_name or ""]
        if text is not None and parse_unit(text, dimensions) is None:
            raise ValueError(f"{text[:80]!r} is not a unit such as {examples(dimensions)}.")
        return text

    @field_validator("nwp")
    @classmethod
    def _usable_name(cls, name: str | None) -> str | None:
        if name is None:
            return None
        from windloom.core.data.station import check_id

        return check_id(name, "weather model's name")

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
        columns = {_ROLE_ALIASES.get(role, role): name for role, name in columns.items()}
        for role, name in columns.items():
            if role not in _ROLES:
                raise ValueError(f"{role!r} is not a role. The roles are {', '.join(_ROLES)}.")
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
