"""Many stations in one request."""

import math
from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from windloom.api import documents
from windloom.api.dependencies import Served, Service
from windloom.api.documents import Document
from windloom.api.formats import TABLE_REPLIES, respond
from windloom.api.middleware.reply_cache import keep_until
from windloom.api.schemas.forecasts import ManyQuantiles, ManyScenarios
from windloom.api.schemas.queries import FormQuery, QuantilesQuery, ScenariosQuery
from windloom.api.schemas.resources import Id
from windloom.core.data.station import check_id
from windloom.errors import ConflictError, InputError, LimitError
from windloom.serving import lookup
from windloom.serving.lookup import Answer
from windloom.store import stations
from windloom.trading.forms import Form

MAX_VALUES = 10_000_000

router = APIRouter(tags=["Forecasts"])


class Selection(FormQuery):
    stations: list[str] = Field(
        [], description="Ids with commas. Default: all.", examples=[["sim-01,sim-02"]]
    )
    station: list[Id] = Field([], description="One id, which may hold a comma. Can be repeated.")

    def ids(self) -> list[str]:
        listed = [check_id(part.strip()) for text in self.stations for part in text.split(",")]
        return list(dict.fromkeys([*listed, *self.station]))


class ManyQuantilesQuery(QuantilesQuery, Selection):
    pass


class ManyScenariosQuery(ScenariosQuery, Selection):
    pass


@router.get("/quantiles", response_model=ManyQuantiles, responses=TABLE_REPLIES)
def get_many_quantiles(
    request: Request, service: Served, query: Annotated[ManyQuantilesQuery, Query()]
) -> Response:
    """Each station's quantiles. Stations that cannot answer are listed under `missing`."""
    query.chosen_levels(documents.PRODUCT_LEVELS)  # a fault of the request, not of each station
    found = _collect(
        request, service, query, lambda answer, form: documents.quantile_values(answer, form, query)
    )
    return respond(request, query.format, found)


@router.get("/scenarios", response_model=ManyScenarios, responses=TABLE_REPLIES)
def get_many_scenarios(
    request: Request, service: Served, query: Annotated[ManyScenariosQuery, Query()]
) -> Response:
    """Each station's own scenarios. To add stations up, use a portfolio: these are not coherent."""

    def values(answer: Answer, form: Form) -> Document:
        return {
            "method": query.method,
            "values": documents.rounded(documents.scenario_series(answer, form, query)),
        }

    return respond(request, query.format, _collect(request, service, query, values))


def _collect(
    request: Request, service: Service, query: Selection, values: Callable[[Answer, Form], Document]
) -> Document:
    moment, wants_power = query.moment(), query.variable == "power"
    with service.database.read() as connection:
        chosen = stations.require(connection, query.ids()) or stations.page(connection)
        ids = [station.id for station in chosen]
        found = lookup.find_many(connection, service.settings.schedule, ids, moment)
        curves = lookup.power_curves(connection, ids, query.as_of) if wants_power else {}
    keep_until(request, min((answer.holds_until for answer in found.values()), default=math.inf))
    items: list[Document] = []
    missing: list[Document] = []
    size = 0
    for station in ids:
        try:
            if station not in found:
                raise ConflictError(lookup.none_issued([station], moment))
            if wants_power and station not in curves:
                raise ConflictError(lookup.no_power_curve([station], query.as_of))
            head, form = documents.station_head(found[station], query, curves.get(station))
            items.append(head | values(found[station], form))
        except (ConflictError, InputError) as error:
            missing.append({"station": station, "detail": str(error)})
            continue
        size += items[-1]["values"].size
        # Judged by the stations so far, so that the refusal comes before the work.
        if size / len(items) * len(found) > MAX_VALUES:
            raise LimitError(
                f"The reply would have over {MAX_VALUES:,} values. Ask for fewer stations at a time."
            )
    return {"items": items, "missing": missing}
