"""A station's observations, with their quality flags."""

import math
import time
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from anyio import to_thread
from fastapi import APIRouter, Query, Response
from pydantic import Field

from windloom.api.dependencies import Served, Service, StationId
from windloom.api.formats import as_json
from windloom.api.schemas.forecasts import Reply
from windloom.api.schemas.queries import PeriodQuery
from windloom.core.screening.measurements import FLAG_LOOK_BACK, flag_measurements
from windloom.core.screening.series import Flag
from windloom.errors import InputError
from windloom.pipeline.live_scores.refresh import CONTEXT_AFTER
from windloom.serving.documents.views import rounded
from windloom.store import stations
from windloom.store.inputs import observations, runs
from windloom.times import DAY, iso

DEFAULT_DAYS = 7
MAX_DAYS = 400

_FLAG_NAMES = {flag.value: flag.name.lower() for flag in Flag}

if TYPE_CHECKING:
    FlagName = str
else:
    FlagName = Literal[tuple(_FLAG_NAMES.values())]

router = APIRouter(tags=["Stations"])


class ObservationsReply(Reply):
    station: str = Field(examples=["north-mast"])
    simulated: bool = Field(examples=[False])
    unit: Literal["m/s"]
    times: list[datetime] = Field(examples=[["2026-03-01T01:00:00Z", "2026-03-01T02:00:00Z"]])
    speed: list[float | None] = Field(examples=[[7.4, 88.0]])
    direction: list[float | None] = Field(examples=[[250, None]])
    flags: list[FlagName] = Field(
        description="Only good speeds are trained on and scored.", examples=[["good", "impossible"]]
    )
    power_mw: list[float | None] = Field(
        description="The mean over the interval that ends then.", examples=[[31.2, None]]
    )
    available_mw: list[float | None] = Field(examples=[[48, None]])
    curtailed: list[bool | None] = Field(examples=[[False, None]])
    power_flags: list[FlagName] = Field(description="As `flags`, for the meter.", examples=[["good", "good"]])


@router.get("/stations/{id}/observations", response_model=ObservationsReply)
async def get_observations(
    service: Served, station: StationId, query: Annotated[PeriodQuery, Query()]
) -> Response:
    """By default the 7 days up to the last one. At most 400 days at a time."""
    return await to_thread.run_sync(_observations, service, station, query, limiter=service.lanes.medium)


def _observations(service: Service, station: str, query: PeriodQuery) -> Response:
    with service.database.read() as connection:
        place = stations.require(connection, [station])[0]
        end = query.end
        if end is None:
            lasts = (
                observations.last_times(connection, time.time(), [station], each)
                for each in observations.FIELDS
            )
            end = max(last.get(station, 0) for last in lasts)
        start = end - DEFAULT_DAYS * DAY if query.start is None else query.start
        if end - start > MAX_DAYS * DAY:
            raise InputError(
                f"Ask for at most {MAX_DAYS} days of observations at a time, with start and end."
            )
        around = int(start) - FLAG_LOOK_BACK, int(end) + CONTEXT_AFTER
        measured = observations.load(connection, [station], *around)[station]
        history = runs.main_histories(connection, [place], *around)[station]
    flags = flag_measurements(place, measured, history)
    shown = (measured.times >= start) & (measured.times <= end)
    series = measured.subset(shown)
    return as_json(
        {
            "station": station,
            "simulated": place.simulated,
            "unit": "m/s",
            "times": list(map(iso, series.times.tolist())),
            **{name: rounded(values.astype(np.float64)) for name, values in series.quantities.items()},
            "curtailed": [None if math.isnan(value) else value > 0 for value in series.curtailed.tolist()],
            "flags": [_FLAG_NAMES[flag] for flag in flags.speed[shown].tolist()],
            "power_flags": [_FLAG_NAMES[flag] for flag in flags.power[shown].tolist()],
        }
    )
