"""The settings that feeds share."""

import re
from collections.abc import Sequence
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

Height = Annotated[float, Field(gt=0, le=1000)]


class BaseFeed(BaseModel):
    """What all feeds have in common."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True)

    url: str
    timeout_seconds: float = Field(30, gt=0, le=3600, description="Longest silence of the server.")
    max_minutes: float = Field(30, gt=0, le=1440, description="Longest time for one whole fetch.")
    retries: int = Field(3, ge=0, le=10, description="Further tries of a request that failed.")
    retry_wait_seconds: float = Field(
        2, ge=0, le=600, description="Wait before the first retry. It doubles with each further one."
    )

    @field_validator("url")
    @classmethod
    def _plain_address(cls, url: str) -> str:
        parts = urlsplit(url)
        plain = url.isprintable() and not re.search(r"[\s?#@]", url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0 or not plain:
            raise ValueError("give an http or https address with no query, user name or password")
        return url.rstrip("/")


class ForecastFeed(BaseFeed):
    """What the ensemble feeds have in common."""

    nwp: str = Field("default", description="The name that the runs are stored under: one for each model.")
    stations: tuple[str, ...] | None = Field(None, description="Ids of the stations to fetch. Default: all.")
    height: Height | None = Field(
        None, description="Height of the wind in metres. Default: each station's own."
    )
    heights: tuple[Height, ...] | None = Field(
        None, min_length=1, max_length=10, description="Several heights to keep, in place of height."
    )
    members: int | None
    lead_step_hours: int
    run_hours: tuple[Annotated[int, Field(ge=0, le=23)], ...] | None = Field(
        None, min_length=1, description="The starts to fetch, in hours UTC. Default: those of [schedule]."
    )

    @property
    def kind(self) -> Literal["forecasts"]:
        return "forecasts"

    @property
    def model_name(self) -> str:
        raise NotImplementedError

    @property
    def run_every_hours(self) -> int:
        raise NotImplementedError

    @property
    def lead_hours(self) -> Sequence[int]:
        raise NotImplementedError

    @property
    def member_numbers(self) -> range:
        raise NotImplementedError

    @property
    def offered_heights(self) -> tuple[int, ...] | None:
        """None if the feed interpolates to any height."""
        return None

    @property
    def history_from(self) -> int | None:
        """No older run can be had. None if the provider keeps no history."""
        return None

    def serves(self, station_id: str) -> bool:
        return self.stations is None or station_id in self.stations

    def heights_for(self, station_height: float | None) -> tuple[float, ...]:
        height = self.height or station_height
        return self.heights or (() if height is None else (height,))

    @field_validator("nwp")
    @classmethod
    def _plain_name(cls, name: str) -> str:
        if not re.fullmatch(r"\w[\w.+-]{0,63}", name):
            raise ValueError("a model's name is a word of up to 64 letters, digits and _ . + -")
        return name

    @model_validator(mode="after")
    def _heights_are_distinct(self) -> Self:
        if self.heights and self.height:
            raise ValueError("give height or heights, not both")
        if self.heights and len({round(height) for height in self.heights}) < len(self.heights):
            raise ValueError("heights lists a height twice")
        return self


class LeadRangeFeed(ForecastFeed):
    """An ensemble that is fetched field by field, so that fewer members and leads cost less."""

    members: int
    min_lead_hours: int
    max_lead_hours: int

    @property
    def lead_hours(self) -> Sequence[int]:
        return range(self.min_lead_hours, self.max_lead_hours + 1, self.lead_step_hours)

    @model_validator(mode="after")
    def _has_leads(self) -> Self:
        if not self.lead_hours:
            raise ValueError("min_lead_hours is past max_lead_hours")
        return self
