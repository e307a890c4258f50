"""Stations, power curves, portfolios and pages of them."""

from datetime import datetime
from typing import Annotated, Any, Generic, Self, TypeVar

from pydantic import AfterValidator, AliasChoices, BaseModel, ConfigDict, Field, model_validator

from windloom.api.schemas.forecasts import Provenance, Reply
from windloom.api.schemas.queries import PageQuery, StartOfRun
from windloom.core.data.station import (
    MAX_HEIGHT,
    MAX_NAME_LENGTH,
    MAX_POWER_MW,
    Station,
    check_id,
    check_name,
)
from windloom.times import to_datetime

MAX_PORTFOLIO_STATIONS = 2000

Item = TypeVar("Item")
Name = Annotated[str, Field(max_length=MAX_NAME_LENGTH), AfterValidator(check_name)]
Id = Annotated[str, AfterValidator(check_id)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)

    @model_validator(mode="before")
    @classmethod
    def _without_read_only_fields(cls, given: object) -> object:
        """What a GET gave can be changed and sent back."""
        read_only = {"id", "station", "version", "valid_from", "warnings"}
        return {k: v for k, v in given.items() if k not in read_only} if isinstance(given, dict) else given


class Page(Reply, Generic[Item]):
    items: list[Item]
    total: int = Field(examples=[1])
    limit: int = Field(examples=[1000])
    offset: int = Field(examples=[0])
    next_offset: int | None = Field(description="Null on the last page.", examples=[None])

    @classmethod
    def of(cls, items: list[Item], total: int, query: PageQuery) -> Self:
        end = query.offset + len(items)
        return cls(
            items=items,
            total=total,
            limit=query.limit,
            offset=query.offset,
            next_offset=end if end < total else None,
        )


class StationBody(Body):
    name: Name | None = Field(None, examples=["North mast"])
    latitude: float | None = Field(
        None, ge=-90, le=90, validation_alias=AliasChoices("latitude", "lat"), examples=[54.01]
    )
    longitude: float | None = Field(
        None, ge=-180, le=360, validation_alias=AliasChoices("longitude", "lon"), examples=[6.59]
    )
    height_m: float | None = Field(
        None,
        gt=0,
        le=MAX_HEIGHT,
        validation_alias=AliasChoices("height_m", "height"),
        description="The height of the wind above ground.",
        examples=[100],
    )
    simulated: bool | None = Field(
        None, description="Whether its data is simulated. Default: as before, or no."
    )
    capacity_mw: float | None = Field(
        None, gt=0, le=MAX_POWER_MW, description="Installed power.", examples=[48]
    )
    region: Id | None = Field(None, description="Farms of one region lend each other their forecast winds.")
    main_nwp: Id | None = Field(
        None, description="The weather model that sets starts and leads. Default: its first."
    )
    train_from: StartOfRun | None = Field(
        None, description="Nothing older is trained on: for a new or moved sensor."
    )

    def given(self) -> dict[str, Any]:
        """Null erases a field, but for the two that a station with runs always has."""
        values = {name: getattr(self, name) for name in self.model_fields_set}
        return {
            name: value
            for name, value in values.items()
            if value is not None or name not in ("simulated", "main_nwp")
        }


class StationReply(Reply):
    id: str = Field(examples=["north-mast"])
    name: str | None = Field(examples=["North mast"])
    latitude: float | None = Field(examples=[54.01])
    longitude: float | None = Field(examples=[6.59])
    height_m: float | None = Field(examples=[100])
    simulated: bool = Field(examples=[False])
    capacity_mw: float | None = Field(examples=[48])
    region: str | None = Field(examples=["german-bight"])
    main_nwp: str | None = Field(examples=["default"])
    train_from: datetime | None = Field(examples=[None])

    @classmethod
    def of(cls, station: Station, **more: object) -> Self:
        train_from = None if station.train_from is None else to_datetime(station.train_from)
        return cls.model_validate(vars(station) | {"train_from": train_from} | more)


class SavedStation(StationReply):
    warnings: list[str] = Field(
        [], description="Present if there are any, such as to set train_from after a move."
    )


class RunReply(Provenance):
    cycle_id: int = Field(examples=[412])


class PowerCurveBody(Body):
    speed: list[float] = Field(description="Rising, in m/s.", examples=[[3, 8, 12, 25]])
    power_mw: list[float] = Field(examples=[[0, 20, 48, 48]])
    cut_out: float | None = Field(
        None, description="Default: the last speed, or 25 if that is below 20.", examples=[25]
    )
    smoothing: float = Field(
        0, description="Standard deviation of the speeds across a farm, in m/s.", examples=[0.8]
    )
    losses: float = Field(0, description="The fraction that is not delivered.", examples=[0.08])


class Versioned(Reply):
    version: int = Field(examples=[1])
    valid_from: datetime = Field(examples=["2026-03-01T09:12:44Z"])


class PowerCurveReply(Versioned):
    station: str = Field(examples=["north-mast"])
    speed: list[float] = Field(examples=[[3, 8, 12, 25]])
    power_mw: list[float] = Field(examples=[[0, 20, 48, 48]])
    cut_out: float = Field(examples=[25])
    smoothing: float = Field(examples=[0.8])
    losses: float = Field(examples=[0.08])


class PortfolioBody(Body):
    name: Name | None = Field(None, examples=["North Sea"])
    stations: list[Id] = Field(
        min_length=1, max_length=MAX_PORTFOLIO_STATIONS, examples=[["sim-01", "sim-02"]]
    )

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        if twice := [station for at, station in enumerate(self.stations) if station in self.stations[:at]]:
            raise ValueError(f"station {twice[0]!r} is listed twice")
        return self


class PortfolioReply(Versioned):
    id: str = Field(examples=["north-sea"])
    name: str | None = Field(examples=["North Sea"])
    stations: list[str] = Field(examples=[["north-mast", "south-mast"]])
