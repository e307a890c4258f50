"""Bids. They change nothing, so a read key may ask for them."""

import json
from typing import Annotated, Any, TypeVar

from anyio import to_thread
from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BaseModel, ValidationError

from windloom.api.answering import Answer, Answerer
from windloom.api.dependencies import PortfolioId, StationId
from windloom.api.formats import TABLE_REPLIES
from windloom.api.schemas.bids import (
    BidBody,
    BidQuery,
    Bids,
    ManyBids,
    ManyBidsBody,
    ManyBidsQuery,
    PortfolioBidBody,
    PortfolioBidQuery,
    PortfolioBids,
)
from windloom.errors import InputError
from windloom.serving.formats.prices import PriceTimes, read_price_rows
from windloom.settings.faults import explain

_CSV = {"schema": {"type": "string"}, "example": "over_price,under_price\n12,30\n-5,41\n"}
_Body = TypeVar("_Body", bound=BaseModel)

router = APIRouter(tags=["Bids"], responses=TABLE_REPLIES)


def _takes(model: type[BaseModel]) -> dict[str, Any]:
    content = {"application/json": {"schema": model.model_json_schema()}, "text/csv": _CSV}
    return {"requestBody": {"required": True, "content": content}}


@router.post("/stations/{id}/bids", response_model=Bids, openapi_extra=_takes(BidBody))
async def get_bids(answer: Answer, station: StationId, query: Annotated[BidQuery, Query()]) -> Response:
    """The bid with the least expected imbalance cost in each period, from the full distribution of power."""
    body, times = await _terms(answer, query, BidBody)
    return await answer.station(station, body.request(), body.view(times), body.format)


@router.post("/portfolios/{id}/bids", response_model=PortfolioBids, openapi_extra=_takes(PortfolioBidBody))
async def get_portfolio_bids(
    answer: Answer, portfolio: PortfolioId, query: Annotated[PortfolioBidQuery, Query()]
) -> Response:
    """The bid with the least mean imbalance cost over the portfolio's scenarios: by default 100 gaussian."""
    body, times = await _terms(answer, query, PortfolioBidBody)
    return await answer.portfolio(portfolio, body.request(), body.view(times), body.format, for_bid=True)


@router.post("/bids", response_model=ManyBids, openapi_extra=_takes(ManyBidsBody))
async def get_many_bids(answer: Answer, query: Annotated[ManyBidsQuery, Query()]) -> Response:
    """Each station's own bid, at the same prices. Stations that cannot answer are listed under `missing`."""
    body, times = await _terms(answer, query, ManyBidsBody)
    return await answer.fleet(body.chosen(), body.request(), body.view(times), body.format)


async def _terms(answer: Answerer, query: BaseModel, model: type[_Body]) -> tuple[_Body, PriceTimes | None]:
    """In a thread, since a megabyte of prices would hold up the event loop."""
    content, lane = await answer.http.body(), answer.service.lanes.small
    return await to_thread.run_sync(_merged, answer.http, content, query, model, limiter=lane)


def _merged(
    request: Request, content: bytes, query: BaseModel, model: type[_Body]
) -> tuple[_Body, PriceTimes | None]:
    """The body and the query as one. Where both give a field, they must agree."""
    fields, times = _parse(request.headers.get("content-type", "").lower(), content)
    given = request.query_params
    in_query = {
        name: given.getlist(name) if isinstance(value, list) else given[name]
        for name, value in vars(query).items()
        if name in given
    }
    try:
        body = model.model_validate(in_query | fields)
    except ValidationError as error:
        raise InputError(explain(error.errors())) from None
    if differing := [name for name in in_query if getattr(body, name) != getattr(query, name)]:
        raise InputError(f"{differing[0]}: it is given in the query and in the body, with different values.")
    return body, times


def _parse(content_type: str, content: bytes) -> tuple[dict[str, Any], PriceTimes | None]:
    if "csv" in content_type or content_type.startswith("text/"):
        return read_price_rows(content)
    if "json" not in content_type:
        raise HTTPException(415, "Send the prices with `Content-Type: application/json` or `text/csv`.")
    try:
        fields = json.loads(content)  # unlike orjson it reads NaN, which then gets a message with its place
    except (ValueError, RecursionError) as error:
        raise InputError(f"The body is not JSON: {error}.") from None
    if not isinstance(fields, dict):
        raise InputError("Expected a JSON object with over_price and under_price.")
    return fields, None
