"""The terms of a bid, which may come in the query or in a JSON body, and the replies."""

from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from windloom.api.schemas.forecast_queries import FormQuery, Selection, SumQuery
from windloom.api.schemas.forecasts import PortfolioHead, Reply, StationHead
from windloom.api.schemas.queries import StrictQuery, Time
from windloom.api.schemas.views import Missing
from windloom.core.data.station import check_id
from windloom.core.quantiles import HIGHEST_LEVEL, LOWEST_LEVEL
from windloom.serving.documents.bids import bids_view
from windloom.serving.formats.prices import PriceTimes
from windloom.serving.outlook import View
from windloom.serving.request import DeliveryPeriods
from windloom.trading.bids import MAX_PRICE, BidTerms, Bound


def _per_period(given: Any) -> float | list[float]:
    values = given if isinstance(given, list) else [given]
    for period, value in enumerate(values, 1):
        if type(value) not in (int, float) or not abs(value) <= MAX_PRICE:
            place = f"period {period} has" if values is given else "got"
            raise ValueError(
                f"expected a finite number of at most {MAX_PRICE:g} in size, or a list with one for each "
                f"period; {place} {'null' if value is None else repr(value)[:40]}"
            )
    return [float(value) for value in given] if values is given else float(given)


_NUMBER = {"type": "number", "minimum": -MAX_PRICE, "maximum": MAX_PRICE}
PerPeriod = Annotated[
    float | list[float],
    PlainValidator(_per_period),
    WithJsonSchema({"anyOf": [_NUMBER, {"type": "array", "items": _NUMBER}]}),
]
_Level = Annotated[float, Field(ge=LOWEST_LEVEL, le=HIGHEST_LEVEL)]


class BidQuery(FormQuery):
    variable: Literal["power"] = Field("power", description="Bids are of power.")
    start: Time | None = Field(None, description="Bid only for the periods from this time on.")
    end: Time | None = Field(None, description="Bid only for the periods that end by this time.")
    min_level: _Level | None = Field(None, description="Bid no less than the quantile at this level.")
    max_level: _Level | None = Field(None, description="Bid no more than the quantile at this level.")

    def delivery(self) -> DeliveryPeriods:
        return self.periods(self.start, self.end)


class PortfolioBidQuery(BidQuery, SumQuery):
    pass


class ManyBidsQuery(BidQuery, Selection):
    pass


class _Prices(StrictQuery):
    over_price: PerPeriod = Field(
        description="The cost of a MWh delivered over the bid, of any sign: one number, or one per period.",
        examples=[12],
    )
    under_price: PerPeriod = Field(description="The cost of a MWh delivered under it.", examples=[30])


class BidBody(_Prices, BidQuery):
    position_mw: PerPeriod | None = Field(
        None, description="What is sold already. The reply gives the trade."
    )

    def view(self, times: PriceTimes | None) -> View:
        terms = BidTerms(self.over_price, self.under_price, self.min_level, self.max_level, self.position_mw)
        return partial(bids_view, terms=terms, times=times)


class PortfolioBidBody(BidBody, PortfolioBidQuery):
    pass


class ManyBidsBody(_Prices, ManyBidsQuery):
    position_mw: dict[str, PerPeriod] | None = Field(None, description="What is sold already, by station.")

    @model_validator(mode="before")
    @classmethod
    def _positions_are_by_station(cls, given: Any) -> Any:
        if isinstance(given, dict) and not isinstance(given.get("position_mw"), dict | None):
            raise ValueError(
                'position_mw: for many stations, expected JSON like {"north": [12, 14], "south": 8}'
            )
        return given

    @model_validator(mode="after")
    def _positions_name_the_stations(self) -> Self:
        if self.position_mw and set(self.position_mw) != set(self.ids() or self.position_mw):
            raise ValueError(
                "position_mw: expected an entry for each of the stations asked for, and no other"
            )
        return self

    def chosen(self) -> list[str]:
        return self.ids() or [check_id(station) for station in self.position_mw or ()]

    def view(self, times: PriceTimes | None) -> View:
        terms = BidTerms(self.over_price, self.under_price, self.min_level, self.max_level)
        return partial(bids_view, terms=terms, times=times, positions=self.position_mw)


class BidValues(Reply):
    power_mw: list[float] = Field(description="The bid for each period.", examples=[[31.2, 33.9]])
    expected_cost: list[float] = Field(
        description="Of the imbalance in each period.", examples=[[61.0, 66.3]]
    )
    over_price: list[float] = Field(examples=[[12, 12]])
    under_price: list[float] = Field(examples=[[30, 30]])
    level: list[float] = Field(
        description="The level that the prices ask for; 0 or 1 where the best bid is at an end.",
        examples=[[0.286, 0.286]],
    )
    bound: list[Bound | None] = Field(
        description="The limit that a bid is at, if any.", examples=[[None, None]]
    )
    available_mw: list[float] = Field(description="Capacity less planned outages.", examples=[[48, 48]])
    min_level: float | None
    max_level: float | None
    position_mw: list[float] | None
    trade_mw: list[float] | None = Field(
        description="The bid less the position: sell if above zero, else buy."
    )
    position_cost: list[float] | None = Field(description="The expected cost of keeping the position.")


class Bids(BidValues, StationHead):
    pass


class PortfolioBids(BidValues, PortfolioHead):
    method: str = Field(examples=["gaussian"])
    count: int = Field(description="The number of scenarios that the bid rests on.", examples=[100])


class ManyBids(Reply):
    items: list[Bids]
    missing: list[Missing]
