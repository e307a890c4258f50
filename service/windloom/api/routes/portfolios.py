"""Portfolios: named sets of stations."""

import time
from typing import Annotated

from fastapi import APIRouter, Query, Response

from windloom.api.dependencies import PortfolioId, Served
from windloom.api.schemas.queries import AsOfQuery, PageQuery
from windloom.api.schemas.resources import Page, PortfolioBody, PortfolioReply
from windloom.serving.definitions import require_portfolio, set_portfolio
from windloom.store import definitions
from windloom.store.definitions import Definition
from windloom.times import to_datetime

router = APIRouter(prefix="/portfolios", tags=["Portfolios"])


def _reply(found: Definition) -> PortfolioReply:
    return PortfolioReply(
        id=found.id, version=found.version, valid_from=to_datetime(found.valid_from), **found.content
    )


@router.get("")
def list_portfolios(service: Served, query: Annotated[PageQuery, Query()]) -> Page[PortfolioReply]:
    with service.database.read() as connection:
        found = list(definitions.in_force(connection, "portfolio", None).values())
    return Page[PortfolioReply].of(
        [_reply(each) for each in found[query.offset :][: query.limit]], len(found), query
    )


@router.get("/{id}")
def get_portfolio(
    service: Served, portfolio: PortfolioId, query: Annotated[AsOfQuery, Query()]
) -> PortfolioReply:
    with service.database.read() as connection:
        return _reply(require_portfolio(connection, portfolio, query.as_of))


@router.put("/{id}")
def put_portfolio(service: Served, portfolio: PortfolioId, body: PortfolioBody) -> PortfolioReply:
    """Create or replace it. Answers `as_of` an earlier time keep the stations it had then."""
    with service.database.write() as connection:
        return _reply(set_portfolio(connection, portfolio, body.name, body.stations, time.time()))


@router.delete("/{id}", status_code=204, response_class=Response)
def delete_portfolio(service: Served, portfolio: PortfolioId) -> None:
    with service.database.write() as connection:
        require_portfolio(connection, portfolio)
        definitions.put(connection, "portfolio", portfolio, None, time.time())
