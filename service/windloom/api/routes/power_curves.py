"""A station's power curve."""

import time
from typing import Annotated

from fastapi import APIRouter, Query

from windloom.api.dependencies import Served, StationId
from windloom.api.schemas.queries import AsOfQuery
from windloom.api.schemas.resources import PowerCurveBody, PowerCurveReply
from windloom.serving.definitions import require_power_curve, set_power_curve
from windloom.store.definitions import Definition
from windloom.times import to_datetime

router = APIRouter(prefix="/stations/{id}/power-curve", tags=["Stations"])


@router.get("")
def get_power_curve(
    service: Served, station: StationId, query: Annotated[AsOfQuery, Query()]
) -> PowerCurveReply:
    with service.database.read() as connection:
        return _reply(require_power_curve(connection, station, query.as_of))


@router.put("")
def put_power_curve(service: Served, station: StationId, body: PowerCurveBody) -> PowerCurveReply:
    """It counts from now on. Answers `as_of` an earlier time keep the curve of that time."""
    with service.database.write() as connection:
        return _reply(set_power_curve(connection, station, body.model_dump(), time.time()))


def _reply(curve: Definition) -> PowerCurveReply:
    valid_from = to_datetime(curve.valid_from)
    return PowerCurveReply(station=curve.id, version=curve.version, valid_from=valid_from, **curve.content)
