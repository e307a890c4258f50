"""Replies of the forecast routes. The routes write these shapes straight from arrays."""

from datetime import date, datetime
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from windloom.core.data.forecast import Quality, Variable
from windloom.store.issued.forecasts import Issue
from windloom.times import to_datetime

_TIMES = ["2026-03-01T01:00:00Z", "2026-03-01T02:00:00Z"]


class Reply(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Reason(Reply):
    code: str = Field(examples=["incomplete_run"])
    message: str = Field(examples=["The run is incomplete: 18 of the expected 20 members have arrived."])
    lead_hours: list[float] = Field(description="The leads it applies to.", examples=[[1, 2]])


class Provenance(Reply):
    init_time: datetime = Field(description="The start of the run.", examples=["2026-03-01T00:00:00Z"])
    issued_at: datetime = Field(examples=["2026-03-01T02:41:07.312405Z"])
    revision: int = Field(description="Rises when the run is issued again on changed input.", examples=[1])
    calibration: str = Field(description="The calibration that was used.", examples=["bivariate"])
    quality: Quality
    simulated: bool = Field(description="Whether this rests on simulated data.", examples=[False])


class IssuedRun(Provenance):
    cycle_id: int = Field(examples=[412])
    variable: Variable = Field(description="Power is learnt power. Power through a curve rests on speed.")
    withdrawn_at: datetime | None = Field(description="From then on it is served only `as_of` earlier times.")

    @classmethod
    def of(cls, issue: Issue) -> Self:
        facts = {name: getattr(issue, name) for name in cls.model_fields}
        times = [name for name in ("init_time", "issued_at", "withdrawn_at") if facts[name] is not None]
        return cls.model_validate(facts | {name: to_datetime(facts[name]) for name in times})


class RunUsed(Reply):
    nwp: str = Field(description="The weather model.", examples=["default"])
    init_time: datetime = Field(examples=["2026-03-01T00:00:00Z"])


class Basis(Provenance):
    nwp: list[RunUsed] = Field(description="The runs that went into the forecast.")
    power_model: Literal["learnt", "curve", "mixed"] | None = Field(description="Null for speed.")
    curve_version: int | None = Field(
        description="Of a station's power curve, if it was used.", examples=[None]
    )
    availability_version: int | None = Field(
        description="Of its planned outages, for power.", examples=[None]
    )
    observed_until: datetime | None = Field(description="The last measurement in an update.", examples=[None])
    updated: bool | None = Field(None, description="With updated=true only: false if nothing was measured.")


class Axis(Reply):
    stale: bool = Field(description="A newer run should exist by now.", examples=[False])
    variable: Literal["speed", "power"]
    unit: Literal["m/s", "MW"]
    lead_hours: list[float] = Field(description="For periods, of their starts.", examples=[[1, 2]])
    valid_times: list[datetime] = Field(description="In UTC. For periods, their starts.", examples=[_TIMES])
    interpolated: bool = Field(description="Some period starts or ends between two leads.", examples=[False])
    delivery_day: date | None = Field(None, description="This and the next five come with delivery periods.")
    timezone: str | None = None
    resolution: str | None = None
    period_start: list[datetime] | None = Field(
        None,
        description="With the offset of `timezone`. Also for learnt power at its leads, which are means.",
    )
    period_end: list[datetime] | None = None
    longest_gap_hours: float | None = Field(None, description="Between two leads that the periods rest on.")


class StationHead(Axis, Basis):
    station: str = Field(examples=["north-mast"])
    reasons: list[Reason] = Field(description="Why the quality is less than calibrated.", examples=[[]])
    notices: list[Reason] = Field(description="Findings that cost no quality.", examples=[[]])


class PortfolioMember(Basis):
    station: str
    values: list[list[float]] | None = Field(None, description="[scenario][time], with by_station=true.")


class PortfolioReason(Reason):
    stations: list[str]


class PortfolioHead(Axis, Basis):
    portfolio: str = Field(examples=["north-sea"])
    reasons: list[PortfolioReason]
    notices: list[PortfolioReason]
    stations: list[PortfolioMember]


class QuantileValues(Reply):
    levels: list[float] = Field(examples=[[0.1, 0.5, 0.9]])
    values: list[list[float]] = Field(
        description="[level][time]", examples=[[[6.1, 6.4], [7.8, 8.2], [9.5, 10.1]]]
    )


class ScenarioValues(Reply):
    method: str = Field(examples=["d-ecc"])
    values: list[list[float]] = Field(description="[scenario][time]", examples=[[[7.2, 7.9], [8.8, 8.5]]])


class Distribution(Reply):
    mean: float = Field(examples=[812.4])
    quantiles: list[float] = Field(description="At `levels`.", examples=[[655.0, 809.7, 968.2]])
    scenarios: list[float] = Field(description="The value in each scenario.", examples=[[790.3, 834.5]])


class Exceedance(Reply):
    threshold: float = Field(examples=[40])
    probability: list[float] = Field(description="At each time.", examples=[[0.25, 0.4]])
    probability_any: float = Field(description="At one time at least.", examples=[0.45])


class Bid(Reply):
    over_price: float = Field(examples=[12])
    under_price: float = Field(examples=[30])
    level: float = Field(description="over_price / (over_price + under_price)", examples=[0.286])
    power_mw: list[float] = Field(examples=[[31.2, 33.9]])
    expected_cost: list[float] = Field(
        description="For each period; at leads, per hour.", examples=[[61.0, 66.3]]
    )


class ProductValues(Reply):
    method: str = Field(examples=["d-ecc"])
    levels: list[float] = Field(examples=[[0.1, 0.5, 0.9]])
    expected: list[float] = Field(
        description="The mean of the scenarios at each time.", examples=[[35.1, 38.0]]
    )
    mean: Distribution = Field(description="The mean over time.")
    energy_mwh: Distribution | None = Field(description="For power only.")
    max_ramp_up: Distribution = Field(description="The largest rise from one time to the next.")
    max_ramp_down: Distribution = Field(description="The largest fall, as a positive number.")
    exceedance: Exceedance | None
    bid: Bid | None


class Quantiles(QuantileValues, StationHead):
    pass


class Scenarios(ScenarioValues, StationHead):
    pass


class Products(ProductValues, StationHead):
    pass


class PortfolioQuantiles(QuantileValues, PortfolioHead):
    method: str = Field(examples=["d-ecc"])


class PortfolioScenarios(ScenarioValues, PortfolioHead):
    pass


class PortfolioProducts(ProductValues, PortfolioHead):
    pass


class Model(StationHead):
    model_config = ConfigDict(extra="allow")

    coefficients: dict[str, Any] = Field(
        description="By calibration, each with the name of its distribution."
    )
    training_counts: list[int] = Field(description="Training pairs at each lead.", examples=[[45, 44]])
    error_correlation: list[list[float]] = Field(
        description="[lead][lead], unrounded, as d-ECC used it.", examples=[[[1, 0.74], [0.74, 1]]]
    )
    weights: list[dict[str, Any]] | None = Field(
        None, description="Where several weather models or heights are blended: each one's weight by lead."
    )
    settings: dict[str, Any] = Field(description="What the forecast was made with.")


class Missing(Reply):
    station: str = Field(examples=["south-mast"])
    detail: str = Field(examples=["No forecast has been issued at station 'south-mast'."])


class ManyQuantiles(Reply):
    items: list[Quantiles]
    missing: list[Missing]


class ManyScenarios(Reply):
    items: list[Scenarios]
    missing: list[Missing]


class ManyProducts(Reply):
    items: list[Products]
    missing: list[Missing]
