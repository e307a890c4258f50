"""Options that settle what a file leaves open. Flags, query parameters and saved sources share them."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class ReadOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    station: str | None = Field(None, description="The station that the whole file belongs to.")
    columns: dict[str, str] = Field({}, description="Column for a role, as ROLE=NAME, such as speed=Spd80mN.")
    unit: Literal["m/s", "km/h", "kn", "mph"] | None = Field(None, description="Unit of the wind speeds.")
    timezone: str | None = Field(None, description="Zone of times that name none, such as Europe/Berlin.")
    day_order: Literal["dmy", "mdy"] | None = Field(None, description="How to read a date like 01/02/2026.")
    init_time: str | None = Field(None, description="Start of the run, for a file that does not say.")
    height: float | None = Field(None, gt=0, le=1000, description="Height of the wind to take, in metres.")
    level: str | None = Field(None, description="GRIB or NetCDF level to take, such as isobaricInhPa:1000.")
    grid: tuple[Path, ...] = Field((), description="GRIB files with the cell coordinates of an ICON grid.")
