"""One station's forecast."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from windloom.api.answering import Answer
from windloom.api.dependencies import Served, StationId
from windloom.api.formats import TABLE_REPLIES
from windloom.api.schemas.forecast_queries import ProductsQuery, QuantilesQuery, RunQuery, ScenariosQuery
from windloom.api.schemas.forecasts import IssuedRun
from windloom.api.schemas.queries import AsOfQuery, PageQuery
from windloom.api.schemas.resources import Page
from windloom.api.schemas.views import Model, Products, Quantiles, Scenarios
from windloom.core.data.forecast import Variable
from windloom.serving.documents.model import model_view
from windloom.serving.documents.views import scenarios_view
from windloom.store import stations
from windloom.store.issued import forecasts

router = APIRouter(prefix="/stations/{id}", tags=["Forecasts"])


class RunsQuery(PageQuery, AsOfQuery):
    variable: Variable | None = Field(None, description="Default: both speed and learnt power.")


@router.get("/quantiles", response_model=Quantiles, responses=TABLE_REPLIES)
async def get_quantiles(
    answer: Answer, station: StationId, query: Annotated[QuantilesQuery, Query()]
) -> Response:
    """Calibrated quantiles.

    The default levels are n/(N+1) for N members, and 0.05 to 0.95 for learnt power from a single run.
    """
    return await answer.station(station, query.request(), query.view(), query.format)


@router.get("/scenarios", response_model=Scenarios, responses=TABLE_REPLIES)
async def get_scenarios(
    answer: Answer, station: StationId, query: Annotated[ScenariosQuery, Query()]
) -> Response:
    """Equally likely time series."""
    return await answer.station(station, query.request(), scenarios_view, query.format)


@router.get("/products", response_model=Products, responses=TABLE_REPLIES)
async def get_products(
    answer: Answer, station: StationId, query: Annotated[ProductsQuery, Query()]
) -> Response:
    """Mean, energy, ramps, the probability of passing a threshold, and the best bid on the scenarios."""
    return await answer.station(station, query.request(), query.view(), query.format)


@router.get("/model", response_model=Model)
async def get_model(answer: Answer, station: StationId, query: Annotated[RunQuery, Query()]) -> Response:
    """What was fitted for the forecast, and on how much. With variable=power, the learnt model."""
    return await answer.station(station, query.request(), model_view, "json")


@router.get("/runs")
def list_runs(service: Served, station: StationId, query: Annotated[RunsQuery, Query()]) -> Page[IssuedRun]:
    """Every issued run and revision, withdrawn ones too, newest first."""
    with service.database.read() as connection:
        stations.require(connection, [station])
        issues, total = forecasts.page(
            connection, station, query.as_of, query.limit, query.offset, query.variable
        )
    return Page[IssuedRun].of([IssuedRun.of(issue) for issue in issues], total, query)
