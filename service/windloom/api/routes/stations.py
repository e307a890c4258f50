"""Stations."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from windloom.api.dependencies import Served, StationId
from windloom.api.schemas.queries import PageQuery
from windloom.api.schemas.resources import Page, StationBody, StationReply
from windloom.core.data.station import Station, checked
from windloom.store import stations

router = APIRouter(prefix="/stations", tags=["Stations"])


@router.get("")
def list_stations(service: Served, query: Annotated[PageQuery, Query()]) -> Page[StationReply]:
    with service.database.read() as connection:
        items = [
            StationReply(**vars(station)) for station in stations.page(connection, query.limit, query.offset)
        ]
        return Page[StationReply].of(items, stations.count(connection), query)


@router.get("/{id}")
def get_station(service: Served, station: StationId) -> StationReply:
    with service.database.read() as connection:
        return StationReply(**vars(stations.require(connection, [station])[0]))


@router.put("/{id}", responses={201: {"model": StationReply, "description": "Created"}})
def put_station(service: Served, station: StationId, body: StationBody, response: Response) -> StationReply:
    """Create it, or replace its name, position and height."""
    with service.database.write() as connection:
        before = stations.find(connection, [station]).get(station)
        simulated = bool(before and before.simulated) if body.simulated is None else body.simulated
        saved = checked(Station(station, body.name, body.latitude, body.longitude, body.height_m, simulated))
        stations.save(connection, [saved])
    response.status_code = 200 if before else 201
    return StationReply(**vars(saved))
