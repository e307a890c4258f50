"""A station's planned outages."""

import time
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import Field, model_validator

from windloom.api.dependencies import Served, StationId
from windloom.api.schemas.forecasts import Reply
from windloom.api.schemas.queries import AsOfQuery, Time
from windloom.api.schemas.resources import Body
from windloom.core.data.station import MAX_POWER_MW
from windloom.serving import definitions
from windloom.store.definitions import Definition
from windloom.times import to_datetime
from windloom.trading.availability import Outage

MAX_PERIODS = 10_000

router = APIRouter(prefix="/stations/{id}/availability", tags=["Stations"])


class PeriodBody(Body):
    start: Time = Field(description="UTC unless it names a zone.", examples=["2026-03-02T06:00:00Z"])
    end: Time = Field(description="Not included.", examples=["2026-03-02T14:00:00Z"])
    available_mw: float = Field(
        ge=0, le=MAX_POWER_MW, description="The capacity that can run.", examples=[24]
    )


_Periods = Annotated[list[PeriodBody], Field(max_length=MAX_PERIODS)]


class AvailabilityBody(Body):
    periods: _Periods = Field(description="They must not overlap. At other times all capacity is available.")

    @model_validator(mode="before")
    @classmethod
    def _from_a_bare_list(cls, given: Any) -> Any:
        return {"periods": given} if isinstance(given, list) else given


class Period(Reply):
    start: datetime = Field(examples=["2026-03-02T06:00:00Z"])
    end: datetime = Field(examples=["2026-03-02T14:00:00Z"])
    available_mw: float = Field(examples=[24])


class AvailabilityReply(Reply):
    station: str = Field(examples=["north-farm"])
    version: int = Field(description="0 if none has been set.", examples=[1])
    valid_from: datetime | None = Field(examples=["2026-03-01T09:12:44Z"])
    periods: list[Period]


@router.get("")
def get_availability(
    service: Served, station: StationId, query: Annotated[AsOfQuery, Query()]
) -> AvailabilityReply:
    with service.database.read() as connection:
        return _reply(station, definitions.availability(connection, station, query.as_of))


@router.put("")
def put_availability(service: Served, station: StationId, body: AvailabilityBody) -> AvailabilityReply:
    """Replace all planned outages. They count from now on, and not in answers `as_of` an earlier time.

    The body may also be the bare list of periods.
    """
    outages = [Outage(**vars(period)) for period in body.periods]
    with service.database.write() as connection:
        return _reply(station, definitions.set_availability(connection, station, outages, time.time()))


def _reply(station: str, found: Definition | None) -> AvailabilityReply:
    outages = [Outage(**period) for period in found.content["periods"]] if found else []
    return AvailabilityReply(
        station=station,
        version=found.version if found else 0,
        valid_from=to_datetime(found.valid_from) if found else None,
        periods=[Period(start=to_datetime(s), end=to_datetime(e), available_mw=mw) for s, e, mw in outages],
    )
