"""A portfolio's power: the sum of scenarios that are coherent across its stations."""

from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from windloom.api import documents
from windloom.api.dependencies import PortfolioId, Served, Service
from windloom.api.documents import Document, rounded
from windloom.api.formats import TABLE_REPLIES, as_json, respond
from windloom.api.middleware.reply_cache import keep_until
from windloom.api.routes.fleet import MAX_VALUES
from windloom.api.routes.portfolios import require_portfolio
from windloom.api.schemas.forecasts import PortfolioProducts, PortfolioQuantiles, PortfolioScenarios
from windloom.api.schemas.queries import FormatQuery, FormQuery, LevelsQuery, MethodQuery, ProductsQuery
from windloom.core.arrays import Floats
from windloom.core.data.ensemble import lead_seconds
from windloom.core.data.forecast import Reason
from windloom.core.quantiles import member_levels
from windloom.core.scenarios.across_stations import JointScenarios, StationError, joint_scenarios
from windloom.errors import ConflictError, LimitError
from windloom.serving import lookup
from windloom.serving.lookup import Answer
from windloom.times import iso
from windloom.trading.forms import Form, sample_quantiles
from windloom.trading.periods import Periods

router = APIRouter(prefix="/portfolios/{id}", tags=["Portfolios"])


class PowerQuery(FormQuery, MethodQuery):
    variable: Literal["power"] = Field("power", description="Speeds do not add up.")


class SumScenariosQuery(FormatQuery, PowerQuery):
    by_station: bool = Field(False, description="In JSON, also give each station's share of each scenario.")


class SumQuantilesQuery(FormatQuery, PowerQuery, LevelsQuery):
    pass


class SumProductsQuery(PowerQuery, ProductsQuery):
    pass


@router.get("/scenarios", response_model=PortfolioScenarios, responses=TABLE_REPLIES)
def get_portfolio_scenarios(
    request: Request, service: Served, portfolio: PortfolioId, query: Annotated[SumScenariosQuery, Query()]
) -> Response:
    """Equally likely time series of the portfolio's power."""
    head, power, _ = _power(request, service, portfolio, query, by_station=query.by_station)
    return respond(request, query.format, head | {"method": query.method, "values": rounded(power)})


@router.get("/quantiles", response_model=PortfolioQuantiles, responses=TABLE_REPLIES)
def get_portfolio_quantiles(
    request: Request, service: Served, portfolio: PortfolioId, query: Annotated[SumQuantilesQuery, Query()]
) -> Response:
    """Quantiles of the summed scenarios. N scenarios reach from the level 1/(N+1) to N/(N+1)."""
    head, power, _ = _power(request, service, portfolio, query)
    levels = query.chosen_levels(member_levels(len(power)))
    values = rounded(sample_quantiles(power, levels))
    return respond(request, query.format, head | {"method": query.method, "levels": levels, "values": values})


@router.get("/products", response_model=PortfolioProducts)
def get_portfolio_products(
    request: Request, service: Served, portfolio: PortfolioId, query: Annotated[SumProductsQuery, Query()]
) -> Response:
    """Mean, energy, ramps, the probability of passing a threshold, and the best bid."""
    head, power, periods = _power(request, service, portfolio, query)
    return as_json(head | documents.product_values(head, power, periods, query))


def _power(
    request: Request, service: Service, portfolio: str, query: PowerQuery, *, by_station: bool = False
) -> tuple[Document, Floats, Periods | None]:
    """The head, and the summed power as (scenario, time). `by_station` adds the shares to the head."""
    with service.database.read() as connection:
        ids = require_portfolio(connection, portfolio, query.as_of).content["stations"]
        found, behind = lookup.find_together(connection, service.settings.schedule, ids, query.moment())
        curves = lookup.require_power_curves(connection, ids, query.as_of)
    keep_until(request, min(answer.holds_until for answer in found))
    _check_size(len(ids) * (query.count or 1) * len(found[0].valid_times), "Ask for a smaller count.")
    try:
        joint = joint_scenarios([answer.forecast for answer in found], query.method, query.count)
    except StationError as error:
        raise ConflictError(f"Station {ids[error.position]!r}: {error}") from None
    init_time = found[0].issue.init_time
    valid_times = init_time + lead_seconds(joint.lead_hours)
    periods = query.periods(valid_times)
    head: Document = {"portfolio": portfolio} | _summary(found, behind, joint)
    head |= documents.axis(query, init_time, valid_times, periods)
    total = np.zeros((joint.speeds.shape[1], len(head["valid_times"])))
    if by_station:
        _check_size(len(ids) * total.size, "Ask for fewer scenarios or periods, or leave by_station out.")
    for member, curve, speeds in zip(head["stations"], curves, joint.speeds, strict=True):
        power = Form(curve, periods).of_series(speeds)
        total += power
        if by_station:
            member["values"] = rounded(power)
    return head, total, periods


def _check_size(values: int, remedy: str) -> None:
    if values > MAX_VALUES:
        raise LimitError(f"That needs over {MAX_VALUES:,} values across the stations. {remedy}")


def _summary(found: list[Answer], behind: list[str], joint: JointScenarios) -> Document:
    issues = [answer.issue for answer in found]
    reasons: dict[Reason, list[str]] = {}
    for answer in found:
        for reason in answer.forecast.reasons:
            reasons.setdefault(reason, []).append(answer.issue.station_id)
    leads = tuple(joint.lead_hours.tolist())
    if joint.unlearnt:
        message = "Too few past errors to learn how these stations move with the others."
        reasons[Reason("correlation_unknown", message, leads)] = [
            issues[at].station_id for at in joint.unlearnt
        ]
    if behind:
        message = "These stations lack the newest run, so this is the newest one that all stations have."
        reasons[Reason("run_missing", message, leads)] = behind
    qualities = {issue.quality for issue in issues}
    calibrations = {issue.calibration for issue in issues}
    sound = len(qualities) == 1 and not (joint.unlearnt and "calibrated" in qualities)
    return {
        "init_time": iso(issues[0].init_time),
        "issued_at": iso(max(issue.issued_at for issue in issues)),
        "revision": 1 + sum(issue.revision - 1 for issue in issues),
        "calibration": calibrations.pop() if len(calibrations) == 1 else "mixed",
        "quality": qualities.pop() if sound else "degraded",
        "simulated": any(issue.simulated for issue in issues),
        "reasons": [documents.reason(reason) | {"stations": ids} for reason, ids in reasons.items()],
        "stale": any(answer.stale for answer in found),
        "stations": [documents.provenance(issue) for issue in issues],
    }
