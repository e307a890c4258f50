"""A station's power curve."""

import time
from typing import Annotated

from fastapi import APIRouter, Query

from windloom.api.dependencies import Served, StationId
from windloom.api.schemas.queries import AsOfQuery
from windloom.api.schemas.resources import PowerCurveBody, PowerCurveReply
from windloom.errors import NotFoundError
from windloom.serving.lookup import no_power_curve
from windloom.store import definitions, stations
from windloom.store.database import Connection
from windloom.times import to_datetime
from windloom.trading.power_curve import PowerCurve

router = APIRouter(prefix="/stations/{id}/power-curve", tags=["Stations"])


@router.get("")
def get_power_curve(
    service: Served, station: StationId, query: Annotated[AsOfQuery, Query()]
) -> PowerCurveReply:
    with service.database.read() as connection:
        stations.require(connection, [station])
        return _in_force(connection, station, query.as_of)


@router.put("")
def put_power_curve(service: Served, station: StationId, body: PowerCurveBody) -> PowerCurveReply:
    """It counts from now on. Answers `as_of` an earlier time keep the curve of that time."""
    content = body.model_dump()
    content["cut_out"] = PowerCurve(**content).cut_out_speed
    with service.database.write() as connection:
        stations.require(connection, [station])
        definitions.put(connection, "power-curve", station, content, time.time())
        return _in_force(connection, station, None)


def _in_force(connection: Connection, station: str, as_of: float | None) -> PowerCurveReply:
    curve = definitions.in_force(connection, "power-curve", [station], as_of).get(station)
    if curve is None:
        raise NotFoundError(no_power_curve([station], as_of))
    return PowerCurveReply(
        station=station, version=curve.version, valid_from=to_datetime(curve.valid_from), **curve.content
    )
