"""How a station's issued forecasts have scored."""

import time
from datetime import datetime
from typing import Annotated, get_args

from fastapi import APIRouter, Query
from pydantic import Field

from windloom.api.dependencies import Served, StationId
from windloom.api.schemas.forecasts import Reply
from windloom.api.schemas.queries import PeriodQuery, ScenarioMethod
from windloom.core.data.forecast import Variable
from windloom.pipeline.live_scores.comparison import Basis, Comparison, compare, counted_runs, default_method
from windloom.pipeline.live_scores.refresh import with_all_of
from windloom.store import stations
from windloom.store.issued import forecasts, scores
from windloom.times import ALL_TIME, DAY, to_datetime

DEFAULT_DAYS = 30

router = APIRouter(tags=["Forecasts"])


class VerificationQuery(PeriodQuery):
    method: ScenarioMethod | None = Field(
        None, description="The scenarios to score. Default: those served by default."
    )
    variable: Variable = Field("speed", description="Speed in m/s, or learnt power in MW.")
    basis: Basis | None = Field(
        None, description="Runs issued in time, or backfills. Default: the former, if any."
    )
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
    variable: Variable
    basis: Basis = Field(description="A backfill was issued too late for anyone to have acted on it.")
    runs_by_basis: dict[Basis, int] = Field(examples=[{"live": 30, "backfill": 0}])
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
        newest = forecasts.newest(connection, [station], variable=query.variable).get(station)
        end = (newest.init_time if newest else ALL_TIME[1]) if query.end is None else query.end
        start = end - query.days * DAY + 1 if query.start is None else query.start
        scored = scores.between(connection, station, int(start), int(end), query.variable)
        basis, rows = counted_runs(scored, query.basis)
        method = query.method or default_method(rows)
        rows = [row for row in with_all_of(connection, rows, [method]) if method in row.by_method]
    by_run = [
        ScoredRun(
            init_time=to_datetime(row.init_time),
            revision=row.revision,
            observed_leads=row.observed_leads,
            crps=row.by_method[method]["crps"],
            raw_crps=row.by_method["raw"]["crps"],
        )
        for row in rows
    ]
    return Verification(
        station=station,
        simulated=place.simulated,
        method=method,
        variable=query.variable,
        basis=basis,
        runs_by_basis={each: len(counted_runs(scored, each)[1]) for each in get_args(Basis)},
        runs=len(rows),
        first_run=by_run[0].init_time if rows else None,
        last_run=by_run[-1].init_time if rows else None,
        scores=compare(rows, method, time.time()),
        by_run=by_run,
    )
