"""Stations, and withdrawing their runs."""

import time
from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response
from pydantic import Field

from windloom.api.dependencies import Served, StationId
from windloom.api.schemas.queries import PageQuery, StartOfRun, StrictQuery
from windloom.api.schemas.resources import Id, Page, SavedStation, StationBody, StationReply
from windloom.core.data.station import Station, checked
from windloom.pipeline.station_changes import save_stations
from windloom.store import stations
from windloom.store.database import Connection
from windloom.store.inputs import run_writer

router = APIRouter(prefix="/stations", tags=["Stations"])

_REPLACED_BY_PUT: dict[str, Any] = dict.fromkeys(("name", "latitude", "longitude", "height_m"))


class WithdrawQuery(StrictQuery):
    nwp: Id | None = Field(None, description="The run's weather model. Default: the station's main one.")


@router.get("")
def list_stations(service: Served, query: Annotated[PageQuery, Query()]) -> Page[StationReply]:
    with service.database.read() as connection:
        items = [StationReply.of(station) for station in stations.page(connection, query.limit, query.offset)]
        return Page[StationReply].of(items, stations.count(connection), query)


@router.get("/{id}")
def get_station(service: Served, station: StationId) -> StationReply:
    with service.database.read() as connection:
        return StationReply.of(stations.require(connection, [station])[0])


@router.put(
    "/{id}",
    responses={201: {"model": SavedStation, "description": "Created"}},
    response_model_exclude_unset=True,
)
def put_station(service: Served, station: StationId, body: StationBody, response: Response) -> SavedStation:
    """Create it, or replace its name, position and height, erasing any of these that is not given.

    Its other fields change only if they are given.
    """
    with service.database.write() as connection:
        before = stations.find(connection, [station]).get(station)
        response.status_code = 200 if before else 201
        return _save(connection, replace(before or Station(station), **_REPLACED_BY_PUT | body.given()))


@router.patch("/{id}", response_model_exclude_unset=True)
def patch_station(service: Served, station: StationId, body: StationBody) -> SavedStation:
    """Change only the fields that are given. Null erases one."""
    with service.database.write() as connection:
        return _save(connection, replace(stations.require(connection, [station])[0], **body.given()))


def _save(connection: Connection, station: Station) -> SavedStation:
    advice = save_stations(connection, [station])
    return SavedStation.of(checked(station), **{"warnings": advice} if advice else {})


@router.delete("/{id}/runs/{init_time}", status_code=204, response_class=Response)
def withdraw_run(
    service: Served,
    station: StationId,
    init_time: Annotated[StartOfRun, Path()],
    query: Annotated[WithdrawQuery, Query()],
) -> None:
    """Take a run out of the answers and of all training. `as_of` still gives what was served from it."""
    with service.database.write() as connection:
        run_writer.withdraw(connection, station, init_time, query.nwp, time.time())
