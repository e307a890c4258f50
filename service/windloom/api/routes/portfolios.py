"""Portfolios: named sets of stations."""

import time
from typing import Annotated

from fastapi import APIRouter, Query, Response

from windloom.api.dependencies import PortfolioId, Served
from windloom.api.schemas.queries import AsOfQuery, PageQuery
from windloom.api.schemas.resources import Page, PortfolioBody, PortfolioReply
from windloom.errors import InputError, NotFoundError
from windloom.store import definitions, stations
from windloom.store.database import Connection
from windloom.store.definitions import Definition
from windloom.times import iso, to_datetime
from windloom.wording import list_ids

router = APIRouter(prefix="/portfolios", tags=["Portfolios"])


def require_portfolio(connection: Connection, portfolio: str, as_of: float | None = None) -> Definition:
    found = definitions.in_force(connection, "portfolio", [portfolio], as_of)
    if not found:
        raise NotFoundError(
            f"There is no portfolio {portfolio!r}{'' if as_of is None else f' as of {iso(as_of)}'}."
        )
    return found[portfolio]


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
        known = stations.find(connection, body.stations)
        if unknown := [station for station in body.stations if station not in known]:
            raise InputError(f"stations: there is no station {list_ids(unknown)}.")
        definitions.put(connection, "portfolio", portfolio, body.model_dump(), time.time())
        return _reply(require_portfolio(connection, portfolio))


@router.delete("/{id}", status_code=204, response_class=Response)
def delete_portfolio(service: Served, portfolio: PortfolioId) -> None:
    with service.database.write() as connection:
        require_portfolio(connection, portfolio)
        definitions.put(connection, "portfolio", portfolio, None, time.time())
