"""Query parameters. An unknown one is refused, since a misspelt `init_time` would give the wrong run."""

import re
import time
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
    model_validator,
)

from windloom.core.arrays import Floats, Integers
from windloom.core.method import MAX_SCENARIO_COUNT, SCENARIO_METHODS
from windloom.core.quantiles import HIGHEST_LEVEL, LOWEST_LEVEL
from windloom.errors import InputError
from windloom.ingest.options import find_zone
from windloom.serving.lookup import Moment
from windloom.times import parse_end, parse_start_time, parse_time
from windloom.trading.periods import RESOLUTIONS, Periods, delivery_periods

MAX_LEVELS = 999

if TYPE_CHECKING:
    ScenarioMethod = str
else:
    ScenarioMethod = Literal[SCENARIO_METHODS]


def _restore_plus(text: object) -> str:
    """An offset's plus sign arrives as a space unless the caller escaped it."""
    return re.sub(r"(T[\d:.]+|UTC|GMT|^) (?=\d\d?(:?\d\d)?$)", r"\1+", str(text))


_AS_TEXT = WithJsonSchema({"type": "string", "examples": ["2026-03-01T00:00:00Z"]})
Time = Annotated[float, BeforeValidator(lambda text: parse_time(_restore_plus(text))), _AS_TEXT]
EndTime = Annotated[float, BeforeValidator(lambda text: parse_end(_restore_plus(text))), _AS_TEXT]
StartOfRun = Annotated[int, BeforeValidator(lambda text: parse_start_time(_restore_plus(text))), _AS_TEXT]


class StrictQuery(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _without_cache_busters(cls, given: Any) -> Any:
        return (
            {name: value for name, value in given.items() if name != "_"}
            if isinstance(given, dict)
            else given
        )


class PageQuery(StrictQuery):
    limit: int = Field(1000, ge=1, le=10_000)
    offset: int = Field(0, ge=0, le=10**9)


class AsOfQuery(StrictQuery):
    as_of: Time | None = Field(None, description="Answer as Windloom would have at this time.")


class RunsQuery(PageQuery, AsOfQuery):
    pass


class PeriodQuery(StrictQuery):
    start: Time | None = Field(None, description="A date or time. UTC unless it names a zone.")
    end: EndTime | None = Field(None, description="Included; a date includes that whole day.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start is not None and self.end is not None and self.start > self.end:
            raise ValueError("start is after end")
        return self


class RunQuery(AsOfQuery):
    init_time: StartOfRun | None = Field(None, description="The run's start. Default: the newest issued.")

    def moment(self) -> Moment:
        return Moment(time.time(), self.init_time, self.as_of)


class FormQuery(RunQuery):
    variable: Literal["speed", "power"] = Field("speed", description="Speed in m/s, or power in MW.")
    delivery_day: date | None = Field(None, description="Give the period means of this local day.")
    timezone: Annotated[str, AfterValidator(_restore_plus)] | None = Field(
        None, max_length=64, description="The market's zone, such as Europe/Berlin. Default: UTC."
    )
    resolution: Literal["PT15M", "PT30M", "PT1H"] | None = Field(
        None, description="The length of a period; default PT1H. Without a day: all that the run covers."
    )

    @model_validator(mode="after")
    def _zone_is_usable(self) -> Self:
        if self.timezone is not None and find_zone(self.timezone) is None:
            raise ValueError(f"timezone: {self.timezone!r} is not a time zone. Write it like Europe/Berlin")
        if self.timezone and not (self.delivery_day or self.resolution):
            raise ValueError("timezone applies to delivery periods, so give delivery_day or resolution too")
        return self

    def periods(self, valid_times: Integers) -> Periods | None:
        zone = find_zone(self.timezone or "UTC")
        if zone is None or not (self.delivery_day or self.resolution):
            return None
        return delivery_periods(valid_times, self.delivery_day, zone, RESOLUTIONS[self.resolution or "PT1H"])


class FormatQuery(StrictQuery):
    format: Literal["json", "csv", "parquet"] | None = Field(
        None, description="Default: by Accept, else JSON."
    )


class LevelsQuery(StrictQuery):
    levels: list[str] = Field([], description="From 0.001 to 0.999, with commas.", examples=[["0.1,0.5,0.9"]])

    def chosen_levels(self, default: Floats) -> Floats:
        if not self.levels:
            return default
        try:
            levels = np.array([float(part) for part in ",".join(self.levels).split(",")])
        except ValueError:
            raise InputError("levels: write them like 0.1,0.5,0.9.") from None
        if len(levels) > MAX_LEVELS or not ((levels >= LOWEST_LEVEL) & (levels <= HIGHEST_LEVEL)).all():
            raise InputError(f"levels: give up to {MAX_LEVELS}, each from {LOWEST_LEVEL} to {HIGHEST_LEVEL}.")
        return levels


class MethodQuery(StrictQuery):
    method: ScenarioMethod = Field("d-ecc", description="How the leads are tied together.")
    count: int | None = Field(None, ge=1, le=MAX_SCENARIO_COUNT, description="Scenarios, for gaussian only.")

    @model_validator(mode="after")
    def _count_fits(self) -> Self:
        if self.count is not None and self.method != "gaussian":
            raise ValueError(f"count goes with method=gaussian only; {self.method} has a scenario per member")
        return self


class QuantilesQuery(FormatQuery, FormQuery, LevelsQuery):
    pass


class ScenariosQuery(FormatQuery, FormQuery, MethodQuery):
    pass


class ProductsQuery(FormQuery, MethodQuery, LevelsQuery):
    variable: Literal["speed", "power"] = Field("power", description="Power in MW, or speed in m/s.")
    threshold: float | None = Field(None, description="Give the probability of being above this value.")
    over_price: float | None = Field(
        None, ge=0, le=1e9, description="The cost of a MWh delivered over the bid."
    )
    under_price: float | None = Field(None, ge=0, le=1e9, description="The cost of a MWh delivered under it.")

    @model_validator(mode="after")
    def _prices_make_a_bid(self) -> Self:
        prices = self.over_price, self.under_price
        if prices != (None, None) and (None in prices or not any(prices) or self.variable != "power"):
            raise ValueError(
                "a bid needs variable=power, over_price and under_price, with one price above zero"
            )
        return self
