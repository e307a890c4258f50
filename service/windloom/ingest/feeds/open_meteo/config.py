"""Settings of the `open-meteo` feed."""

import re
from typing import Literal, Self

from pydantic import Field, SecretStr, field_validator, model_validator

from windloom.ingest.feeds.base_config import ForecastFeed
from windloom.ingest.feeds.open_meteo.models import MODELS
from windloom.times import parse_start_time

OPEN_METEO_URL = "https://ensemble-api.open-meteo.com"
OPEN_METEO_PAID_URL = "https://customer-ensemble-api.open-meteo.com"
# The provider does not say how far back its runs go. This only bounds the search.
_NO_RUN_BEFORE = parse_start_time("2024-01-01")


class OpenMeteoFeed(ForecastFeed):
    """An ensemble from Open-Meteo's Ensemble API."""

    type: Literal["open-meteo"] = "open-meteo"
    url: str = Field(OPEN_METEO_URL, description="The server. With a key, the default is the customer one.")
    model: str = Field("icon_d2_eps", description=f"One of {', '.join(MODELS)}.")
    max_lead_hours: int = Field(48, ge=1, description="Last lead to fetch.")
    lead_step_hours: int = Field(1, ge=1, le=48, description="Hours between the leads to keep.")
    members: int | None = Field(None, ge=1, description="How many members to keep. Default: all.")
    cell_selection: Literal["nearest", "land", "sea"] = Field(
        "nearest", description="Which grid cell stands for a station."
    )
    api_key: SecretStr | None = Field(None, description="Key of a paid plan. Commercial use needs one.")
    settle_minutes: float = Field(
        10, ge=0, le=120, description="Wait after a run appears, until all the provider's servers have it."
    )
    stations_per_request: int = Field(25, ge=1, le=100, description="Most stations in one request.")
    check_run_end: bool = Field(
        True, description="Refuse values that end before the run should, since they are an older run's."
    )
    free_tier_limits: bool = Field(
        True, description="Without a key, keep within the free tier. Turn it off for a server of your own."
    )

    @property
    def server(self) -> str:
        return OPEN_METEO_PAID_URL if self.api_key and "url" not in self.model_fields_set else self.url

    @property
    def model_name(self) -> str:
        return self.model

    @property
    def run_every_hours(self) -> int:
        return MODELS[self.model].run_every_hours

    @property
    def lead_hours(self) -> range:
        return range(0, self.max_lead_hours + 1, self.lead_step_hours)

    @property
    def member_numbers(self) -> range:
        return range(MODELS[self.model].members)[: self.members]

    @property
    def offered_heights(self) -> tuple[int, ...]:
        return MODELS[self.model].heights_m

    @property
    def history_from(self) -> int | None:
        return _NO_RUN_BEFORE if MODELS[self.model].keeps_runs else None

    @field_validator("api_key")
    @classmethod
    def _fits_a_header(cls, key: SecretStr | None) -> SecretStr | None:
        if key is not None and not re.fullmatch(r"[!-~]+", key.get_secret_value()):
            raise ValueError("the key is empty, or holds a space or a character that no key has")
        return key

    @model_validator(mode="after")
    def _model_can_serve(self) -> Self:
        if self.model not in MODELS:
            raise ValueError(f"model must be one whose run can be proved: {', '.join(MODELS)}")
        if self.max_lead_hours > (reach := MODELS[self.model].shortest_run_hours):
            raise ValueError(f"max_lead_hours is at most {reach} for {self.model}")
        return self
