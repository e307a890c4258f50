"""How a station's or a portfolio's issued forecasts have scored."""

import time
from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any, get_args

from anyio import to_thread
from fastapi import APIRouter, Query
from pydantic import Field

from windloom.api.dependencies import PortfolioId, Served, StationId
from windloom.api.schemas.forecasts import Reply
from windloom.api.schemas.queries import PeriodQuery, ScenarioMethod
from windloom.core.data.forecast import Variable
from windloom.pipeline.live_scores.comparison import Basis, Comparison, compare, counted_runs, default_method
from windloom.pipeline.live_scores.refresh import with_all_of
from windloom.serving.definitions import require_portfolio
from windloom.serving.portfolio_scores import portfolio_scores
from windloom.serving.request import ForecastRequest
from windloom.serving.snapshot import Snapshot
from windloom.store import stations
from windloom.store.database import Connection
from windloom.store.issued import forecasts, scores
from windloom.store.issued.scores import RunScores
from windloom.times import ALL_TIME, DAY, to_datetime

DEFAULT_DAYS = 30

router = APIRouter()


class ScoresQuery(PeriodQuery):
    method: ScenarioMethod | None = Field(
        None, description="The scenarios to score. Default: those served by default."
    )
    days: int = Field(DEFAULT_DAYS, ge=1, le=36500, description="Without start: how many days up to the end.")
    basis: Basis | None = Field(
        None, description="Runs issued in time, or backfills. Default: the former, if any."
    )

    def starts(self, connection: Connection, station: str, variable: Variable) -> tuple[int, int]:
        """The first and last start. By default the period ends with the station's newest forecast."""
        newest = forecasts.newest(connection, [station], variable=variable).get(station)
        end = (newest.init_time if newest else ALL_TIME[1]) if self.end is None else self.end
        return int(end - self.days * DAY + 1 if self.start is None else self.start), int(end)


class VerificationQuery(ScoresQuery):
    variable: Variable = Field("speed", description="Speed in m/s, or learnt power in MW.")


class ScoredRun(Reply):
    init_time: datetime
    revision: int
    observed_leads: int
    crps: float | None
    raw_crps: float | None


class Scores(Reply):
    simulated: bool = Field(examples=[False])
    variable: Variable
    basis: Basis = Field(description="A backfill was issued too late for anyone to have acted on it.")
    runs_by_basis: dict[Basis, int] = Field(examples=[{"live": 30, "backfill": 0}])
    runs: int = Field(description="Scored runs in the period.", examples=[30])
    first_run: datetime | None
    last_run: datetime | None
    scores: dict[str, Comparison] = Field(
        examples=[{"crps": vars(Comparison(30, 0.74, 1.18, 0.373, -0.51, -0.37))}]
    )
    by_run: list[ScoredRun]


class Verification(Scores):
    station: str = Field(examples=["north-mast"])
    method: str = Field(examples=["d-ecc"])


class PortfolioVerification(Scores):
    portfolio: str = Field(examples=["north-sea"])
    method: str | None = Field(description="Null for each run's default.", examples=[None])


@router.get("/stations/{id}/verification", tags=["Forecasts"])
def get_verification(
    service: Served, station: StationId, query: Annotated[VerificationQuery, Query()]
) -> Verification:
    """Scores against the raw ensemble for the runs started in a period, by default the last 30 days."""
    with service.database.read() as connection:
        place = stations.require(connection, [station])[0]
        period = query.starts(connection, station, query.variable)
        scored = scores.between(connection, station, *period, query.variable)
        basis, rows = counted_runs(scored, query.basis)
        method = query.method or default_method(rows)
        rows = [row for row in with_all_of(connection, rows, [method]) if method in row.by_method]
    head = {"station": station, "simulated": place.simulated, "variable": query.variable, "method": method}
    return Verification.model_validate(head | _summary(scored, basis, rows, method))


@router.get("/portfolios/{id}/verification", tags=["Portfolios"])
async def get_portfolio_verification(
    service: Served, portfolio: PortfolioId, query: Annotated[ScoresQuery, Query()]
) -> PortfolioVerification:
    """Its hourly power against the sum of its meters, which every station must have."""

    def work() -> PortfolioVerification:
        with service.database.read() as connection:
            ids = require_portfolio(connection, portfolio, None).content["stations"]
            simulated = any(place.simulated for place in stations.require(connection, ids))
            request = ForecastRequest(time.time(), method=query.method)
            snapshot = Snapshot(connection, service.settings.schedule)
            scored = portfolio_scores(
                snapshot, portfolio, *query.starts(connection, ids[0], "power"), request
            )
        head = {"portfolio": portfolio, "simulated": simulated, "variable": "power", "method": query.method}
        return PortfolioVerification.model_validate(
            head | _summary(scored, *counted_runs(scored, query.basis), "served")
        )

    return await to_thread.run_sync(work, limiter=service.lanes.portfolios)


def _summary(
    scored: Sequence[RunScores], basis: Basis, rows: Sequence[RunScores], method: str
) -> dict[str, Any]:
    by_run = [
        ScoredRun(
            init_time=to_datetime(row.init_time),
            revision=row.revision,
            observed_leads=row.observed_leads,
            crps=row.by_method[method]["crps"],
            raw_crps=row.by_method.get("raw", {}).get("crps"),
        )
        for row in rows
    ]
    return {
        "basis": basis,
        "runs_by_basis": {each: len(counted_runs(scored, each)[1]) for each in get_args(Basis)},
        "runs": len(rows),
        "first_run": by_run[0].init_time if rows else None,
        "last_run": by_run[-1].init_time if rows else None,
        "scores": compare(rows, method, time.time()),
        "by_run": by_run,
    }
