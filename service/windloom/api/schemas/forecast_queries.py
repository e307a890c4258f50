"""The query parameters of the forecast routes, and their translation for `serving`."""

import time
from datetime import UTC, date
from functools import partial
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from windloom.api.schemas.queries import AsOfQuery, ScenarioMethod, StartOfRun, StrictQuery, restore_plus
from windloom.api.schemas.resources import Id
from windloom.core.arrays import Floats
from windloom.core.data.station import check_id
from windloom.core.method import MAX_SCENARIO_COUNT
from windloom.core.quantiles import HIGHEST_LEVEL, LOWEST_LEVEL
from windloom.errors import InputError
from windloom.ingest.options import find_zone
from windloom.serving.documents.products import products_view
from windloom.serving.documents.views import quantiles_view
from windloom.serving.outlook import View
from windloom.serving.request import DeliveryPeriods, ForecastRequest, PowerModel
from windloom.trading.periods import RESOLUTIONS

MAX_LEVELS = 999
_PASSED_ON = ("init_time", "as_of", "variable", "power_model", "updated", "method", "count", "allow_older")


class RunQuery(AsOfQuery):
    init_time: StartOfRun | None = Field(None, description="The run's start. Default: the newest issued.")
    variable: Literal["speed", "power"] = Field("speed", description="Speed in m/s, or power in MW.")
    power_model: PowerModel | None = Field(
        None, description="Default: learnt from the meter where there is such a forecast, else the curve."
    )

    @model_validator(mode="after")
    def _model_is_of_power(self) -> Self:
        if self.power_model and self.variable != "power":
            raise ValueError("power_model goes with variable=power")
        return self

    def delivery(self) -> DeliveryPeriods | None:
        return None

    def request(self) -> ForecastRequest:
        given = {name: value for name, value in vars(self).items() if name in _PASSED_ON}
        return ForecastRequest(time.time(), delivery=self.delivery(), **given)


class FormQuery(RunQuery):
    updated: bool = Field(False, description="Condition on what has been measured since the run's start.")
    delivery_day: date | None = Field(None, description="Give the period means of this local day.")
    timezone: Annotated[str, AfterValidator(restore_plus)] | None = Field(
        None, max_length=64, description="The market's zone, such as Europe/Berlin. Default: UTC."
    )
    resolution: Literal["PT15M", "PT30M", "PT1H"] | None = Field(
        None, description="The length of a period; default PT1H. Without a day: all that the run covers."
    )
    format: Literal["json", "csv", "parquet"] | None = Field(
        None, description="Default: by Accept, else JSON."
    )

    @model_validator(mode="after")
    def _zone_is_usable(self) -> Self:
        if self.timezone is not None and find_zone(self.timezone) is None:
            raise ValueError(f"timezone: {self.timezone!r} is not a time zone. Write it like Europe/Berlin")
        if self.timezone and not self.delivery():
            raise ValueError("timezone applies to delivery periods, so give delivery_day or resolution too")
        return self

    def delivery(self) -> DeliveryPeriods | None:
        return self.periods() if self.delivery_day or self.resolution else None

    def periods(self, start: float | None = None, end: float | None = None) -> DeliveryPeriods:
        zone, resolution = self.timezone or "UTC", self.resolution or "PT1H"
        length = RESOLUTIONS[resolution]
        return DeliveryPeriods(
            self.delivery_day, find_zone(zone) or UTC, length, zone, resolution, start, end
        )


class LevelsQuery(StrictQuery):
    levels: list[str] = Field([], description="From 0.001 to 0.999, with commas.", examples=[["0.1,0.5,0.9"]])

    def chosen_levels(self) -> Floats | None:
        if not self.levels:
            return None
        try:
            levels = np.array([float(part) for part in ",".join(self.levels).split(",")])
        except ValueError:
            raise InputError("levels: write them like 0.1,0.5,0.9.") from None
        if len(levels) > MAX_LEVELS or not ((levels >= LOWEST_LEVEL) & (levels <= HIGHEST_LEVEL)).all():
            raise InputError(f"levels: give up to {MAX_LEVELS}, each from {LOWEST_LEVEL} to {HIGHEST_LEVEL}.")
        return levels


class QuantilesQuery(FormQuery, LevelsQuery):
    def view(self) -> View:
        return partial(quantiles_view, levels=self.chosen_levels())


class ScenariosQuery(FormQuery):
    method: ScenarioMethod | None = Field(
        None,
        description="How the leads are tied together. Default: d-ecc, or for learnt power from a single run "
        "100 gaussian scenarios.",
    )
    count: int | None = Field(None, ge=1, le=MAX_SCENARIO_COUNT, description="Scenarios, for gaussian only.")

    @model_validator(mode="after")
    def _count_fits(self) -> Self:
        may_be_learnt = self.variable == "power" and self.power_model != "curve"
        method = self.method or ("gaussian" if may_be_learnt else "d-ecc")
        if self.count is not None and method != "gaussian":
            raise ValueError(f"count goes with method=gaussian only; {method} has a scenario per member")
        return self


class ProductsQuery(ScenariosQuery, LevelsQuery):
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

    def view(self) -> View:
        prices = None if self.over_price is None else (self.over_price, self.under_price or 0.0)
        return partial(products_view, levels=self.chosen_levels(), threshold=self.threshold, prices=prices)


class Selection(StrictQuery):
    stations: list[str] = Field(
        [], description="Ids with commas. Default: all.", examples=[["sim-01,sim-02"]]
    )
    station: list[Id] = Field([], description="One id, which may hold a comma. Can be repeated.")

    def ids(self) -> list[str]:
        listed = [check_id(part.strip()) for text in self.stations for part in text.split(",")]
        return list(dict.fromkeys([*listed, *self.station]))


class SumQuery(ScenariosQuery):
    variable: Literal["power"] = Field("power", description="Speeds do not add up.")
    allow_older: bool = Field(
        False, description="A station that lacks the run gives its earlier one, and the reply is degraded."
    )
