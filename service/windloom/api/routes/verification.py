"""How a station's issued forecasts have scored."""

import time
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from windloom.api.dependencies import Served, StationId
from windloom.api.schemas.forecasts import Reply
from windloom.api.schemas.queries import PeriodQuery, ScenarioMethod
from windloom.pipeline.live_scores.comparison import Comparison, compare
from windloom.store import stations
from windloom.store.issued import forecasts, scores
from windloom.times import ALL_TIME, DAY, to_datetime

DEFAULT_DAYS = 30

router = APIRouter(tags=["Forecasts"])


class VerificationQuery(PeriodQuery):
    method: ScenarioMethod = Field("d-ecc", description="The scenarios to score.")
    days: int = Field(DEFAULT_DAYS, ge=1, le=36500, description="Without start: how many days up to the end.")


class ScoredRun(Reply):
    init_time: datetime
    revision: int
    observed_leads: int
    crps: float | None
    raw_crps: float | None


class Verification(Reply):
    station: str = Field(examples=["north-mast"])
    simulated: bool = Field(examples=[False])
    method: str = Field(examples=["d-ecc"])
    runs: int = Field(description="Scored runs in the period.", examples=[30])
    first_run: datetime | None
    last_run: datetime | None
    scores: dict[str, Comparison] = Field(
        examples=[{"crps": vars(Comparison(30, 0.74, 1.18, 0.373, -0.51, -0.37))}],
    )
    by_run: list[ScoredRun]


@router.get("/stations/{id}/verification")
def get_verification(
    service: Served, station: StationId, query: Annotated[VerificationQuery, Query()]
) -> Verification:
    """Scores against the raw ensemble for the runs started in a period, by default the last 30 days."""
    with service.database.read() as connection:
        place = stations.require(connection, [station])[0]
        newest = forecasts.newest(connection, [station]).get(station)
        end = (newest.init_time if newest else ALL_TIME[1]) if query.end is None else query.end
        start = end - query.days * DAY + 1 if query.start is None else query.start
        rows = [
            row
            for row in scores.between(connection, station, int(start), int(end))
            if query.method in row.by_method
        ]
    by_run = [
        ScoredRun(
            init_time=to_datetime(row.init_time),
            revision=row.revision,
            observed_leads=row.observed_leads,
            crps=row.by_method[query.method]["crps"],
            raw_crps=row.by_method["raw"]["crps"],
        )
        for row in rows
    ]
    return Verification(
        station=station,
        simulated=place.simulated,
        method=query.method,
        runs=len(rows),
        first_run=by_run[0].init_time if rows else None,
        last_run=by_run[-1].init_time if rows else None,
        scores=compare(rows, query.method, time.time()),
        by_run=by_run,
    )
