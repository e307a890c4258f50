"""A portfolio's power: the sum of scenarios that are coherent across its stations."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from windloom.api.answering import Answer
from windloom.api.dependencies import PortfolioId
from windloom.api.formats import TABLE_REPLIES
from windloom.api.schemas.forecast_queries import ProductsQuery, QuantilesQuery, SumQuery
from windloom.api.schemas.views import PortfolioProducts, PortfolioQuantiles, PortfolioScenarios
from windloom.serving.documents.views import scenarios_view

router = APIRouter(prefix="/portfolios/{id}", tags=["Portfolios"], responses=TABLE_REPLIES)


class SumScenariosQuery(SumQuery):
    by_station: bool = Field(False, description="Also give each station's share of each scenario.")


class SumQuantilesQuery(SumQuery, QuantilesQuery):
    pass


class SumProductsQuery(SumQuery, ProductsQuery):
    pass


@router.get("/scenarios", response_model=PortfolioScenarios)
async def get_portfolio_scenarios(
    answer: Answer, portfolio: PortfolioId, query: Annotated[SumScenariosQuery, Query()]
) -> Response:
    """Equally likely time series of the portfolio's power."""
    request = query.request()
    return await answer.portfolio(
        portfolio, request, scenarios_view, query.format, by_station=query.by_station
    )


@router.get("/quantiles", response_model=PortfolioQuantiles)
async def get_portfolio_quantiles(
    answer: Answer, portfolio: PortfolioId, query: Annotated[SumQuantilesQuery, Query()]
) -> Response:
    """Quantiles of the summed scenarios. N scenarios reach from the level 1/(N+1) to N/(N+1)."""
    return await answer.portfolio(portfolio, query.request(), query.view(), query.format)


@router.get("/products", response_model=PortfolioProducts)
async def get_portfolio_products(
    answer: Answer, portfolio: PortfolioId, query: Annotated[SumProductsQuery, Query()]
) -> Response:
    """Mean, energy, ramps, the probability of passing a threshold, and the best bid."""
    return await answer.portfolio(portfolio, query.request(), query.view(), query.format)
