"""A station's observations, with their quality flags."""

import time
from datetime import datetime
from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Response
from pydantic import Field

from windloom.api.dependencies import Served, StationId
from windloom.api.documents import rounded
from windloom.api.formats import as_json
from windloom.api.schemas.forecasts import Reply
from windloom.api.schemas.queries import PeriodQuery
from windloom.core.screening.series import STUCK_CALM_DURATION, Flag, flag_observations
from windloom.errors import InputError
from windloom.store import stations
from windloom.store.inputs import observations
from windloom.times import DAY, iso

DEFAULT_DAYS = 7
MAX_DAYS = 400

router = APIRouter(tags=["Stations"])


class ObservationsReply(Reply):
    station: str = Field(examples=["north-mast"])
    simulated: bool = Field(examples=[False])
    unit: Literal["m/s"]
    times: list[datetime] = Field(examples=[["2026-03-01T01:00:00Z", "2026-03-01T02:00:00Z"]])
    speed: list[float | None] = Field(examples=[[7.4, 88.0]])
    direction: list[float | None] = Field(examples=[[250, None]])
    flags: list[Literal["good", "impossible", "spike", "stuck"]] = Field(
        description="Only good speeds are trained on and scored.", examples=[["good", "impossible"]]
    )


@router.get("/stations/{id}/observations", response_model=ObservationsReply)
def get_observations(service: Served, station: StationId, query: Annotated[PeriodQuery, Query()]) -> Response:
    """By default the 7 days up to the last one. At most 400 days at a time."""
    with service.database.read() as connection:
        place = stations.require(connection, [station])[0]
        end = query.end
        if end is None:
            end = observations.last_times(connection, time.time(), [station]).get(station, 0)
        start = end - DEFAULT_DAYS * DAY if query.start is None else query.start
        if end - start > MAX_DAYS * DAY:
            raise InputError(
                f"Ask for at most {MAX_DAYS} days of observations at a time, with start and end."
            )
        around = int(start) - STUCK_CALM_DURATION, int(end) + STUCK_CALM_DURATION
        series = observations.load(connection, [station], *around)[station]
    shown = (series.times >= start) & (series.times <= end)
    return as_json(
        {
            "station": station,
            "simulated": place.simulated,
            "unit": "m/s",
            "times": list(map(iso, series.times[shown].tolist())),
            "speed": rounded(series.speed[shown].astype(np.float64)),
            "direction": rounded(series.direction[shown].astype(np.float64)),
            "flags": [Flag(flag).name.lower() for flag in flag_observations(series)[shown].tolist()],
        }
    )
