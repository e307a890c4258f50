"""Many stations in one request. Those that cannot answer are listed under `missing`."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from windloom.api.answering import Answer
from windloom.api.formats import TABLE_REPLIES
from windloom.api.schemas.forecast_queries import ProductsQuery, QuantilesQuery, ScenariosQuery, Selection
from windloom.api.schemas.views import ManyProducts, ManyQuantiles, ManyScenarios
from windloom.serving.documents.views import scenarios_view

router = APIRouter(tags=["Forecasts"], responses=TABLE_REPLIES)


class ManyQuantilesQuery(QuantilesQuery, Selection):
    pass


class ManyScenariosQuery(ScenariosQuery, Selection):
    pass


class ManyProductsQuery(ProductsQuery, Selection):
    pass


@router.get("/quantiles", response_model=ManyQuantiles)
async def get_many_quantiles(answer: Answer, query: Annotated[ManyQuantilesQuery, Query()]) -> Response:
    """Each station's quantiles. Stations that cannot answer are listed under `missing`."""
    return await answer.fleet(query.ids(), query.request(), query.view(), query.format)


@router.get("/scenarios", response_model=ManyScenarios)
async def get_many_scenarios(answer: Answer, query: Annotated[ManyScenariosQuery, Query()]) -> Response:
    """Each station's own scenarios. To add stations up, use a portfolio: these are not coherent."""
    return await answer.fleet(query.ids(), query.request(), scenarios_view, query.format)


@router.get("/products", response_model=ManyProducts)
async def get_many_products(answer: Answer, query: Annotated[ManyProductsQuery, Query()]) -> Response:
    """Each station's products."""
    return await answer.fleet(query.ids(), query.request(), query.view(), query.format)
