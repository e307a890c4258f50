"""One station's forecast."""

from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query, Request, Response

from windloom.api import documents
from windloom.api.dependencies import Served, Service, StationId
from windloom.api.formats import TABLE_REPLIES, as_json, respond
from windloom.api.middleware.reply_cache import keep_until
from windloom.api.schemas.forecasts import Model, Products, Quantiles, Scenarios
from windloom.api.schemas.operations import run_reply
from windloom.api.schemas.queries import (
    FormQuery,
    ProductsQuery,
    QuantilesQuery,
    RunQuery,
    RunsQuery,
    ScenariosQuery,
)
from windloom.api.schemas.resources import Page, RunReply
from windloom.core.model_summary import describe_model
from windloom.serving import lookup
from windloom.store import stations
from windloom.store.issued import forecasts
from windloom.trading.forms import Form

router = APIRouter(prefix="/stations/{id}", tags=["Forecasts"])


def _look_up(
    request: Request, service: Service, station: str, query: FormQuery
) -> tuple[lookup.Answer, documents.Document, Form]:
    with service.database.read() as connection:
        answer = lookup.find_one(connection, service.settings.schedule, station, query.moment())
        curves = (
            lookup.require_power_curves(connection, [station], query.as_of)
            if query.variable == "power"
            else [None]
        )
    keep_until(request, answer.holds_until)
    return answer, *documents.station_head(answer, query, curves[0])


@router.get("/quantiles", response_model=Quantiles, responses=TABLE_REPLIES)
def get_quantiles(
    request: Request, service: Served, station: StationId, query: Annotated[QuantilesQuery, Query()]
) -> Response:
    """Calibrated quantiles, by default at the N levels n/(N+1) of an ensemble of N members."""
    answer, head, form = _look_up(request, service, station, query)
    return respond(request, query.format, head | documents.quantile_values(answer, form, query))


@router.get("/scenarios", response_model=Scenarios, responses=TABLE_REPLIES)
def get_scenarios(
    request: Request, service: Served, station: StationId, query: Annotated[ScenariosQuery, Query()]
) -> Response:
    """Equally likely time series."""
    answer, head, form = _look_up(request, service, station, query)
    values = documents.rounded(documents.scenario_series(answer, form, query))
    return respond(request, query.format, head | {"method": query.method, "values": values})


@router.get("/products", response_model=Products)
def get_products(
    request: Request, service: Served, station: StationId, query: Annotated[ProductsQuery, Query()]
) -> Response:
    """Mean, energy, ramps, the probability of passing a threshold, and the best bid."""
    answer, head, form = _look_up(request, service, station, query)
    series = documents.scenario_series(answer, form, query)
    return as_json(head | documents.product_values(head, series, form.periods, query))


@router.get("/model", response_model=Model)
def get_model(
    request: Request, service: Served, station: StationId, query: Annotated[RunQuery, Query()]
) -> Response:
    """What was fitted for the forecast, and on how much."""
    answer, head, _ = _look_up(request, service, station, FormQuery.model_construct(**vars(query)))
    correlation = np.ascontiguousarray(answer.forecast.error_correlation, np.float64)
    return as_json(
        head
        | describe_model(answer.forecast)
        | {"error_correlation": correlation, "settings": answer.settings}
    )


@router.get("/runs")
def list_runs(service: Served, station: StationId, query: Annotated[RunsQuery, Query()]) -> Page[RunReply]:
    """Every issued run and revision, newest first."""
    with service.database.read() as connection:
        stations.require(connection, [station])
        issues, total = forecasts.page(connection, station, query.as_of, query.limit, query.offset)
    return Page[RunReply].of([run_reply(issue) for issue in issues], total, query)
