"""What every forecast reply says about itself."""

from datetime import date, datetime
from typing import Literal, Self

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
