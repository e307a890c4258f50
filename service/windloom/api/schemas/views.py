"""Replies of the forecast routes. `serving.documents` writes these shapes straight from arrays."""

from typing import Any

from pydantic import ConfigDict, Field

from windloom.api.schemas.forecasts import PortfolioHead, Reply, StationHead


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
