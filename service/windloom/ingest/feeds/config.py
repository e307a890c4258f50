"""The `[feeds.NAME]` tables of windloom.toml. Settings import this, so it must stay light."""

import re
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    field_validator,
    model_validator,
)

from windloom.ingest.feeds.open_meteo_models import MODELS

OPEN_METEO_URL = "https://ensemble-api.open-meteo.com"
OPEN_METEO_PAID_URL = "https://customer-ensemble-api.open-meteo.com"
DWD_ICON_URL = "https://opendata.dwd.de/weather/nwp/v1/m/icon-d2-eps"
DWD_CDC_URL = "https://opendata.dwd.de/climate_environment/CDC/observations_germany/climate"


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

    stations: tuple[str, ...] | None = Field(None, description="Ids of the stations to fetch. Default: all.")
    height: float | None = Field(
        None, gt=0, le=1000, description="Height of the wind in metres. Default: each station's own."
    )

    @property
    def kind(self) -> Literal["forecasts"]:
        return "forecasts"

    def serves(self, station_id: str) -> bool:
        return self.stations is None or station_id in self.stations


class OpenMeteoFeed(ForecastFeed):
    """An ensemble from Open-Meteo's Ensemble API."""

    type: Literal["open-meteo"] = "open-meteo"
    url: str = Field(OPEN_METEO_URL, description="The server. With a key, the default is the customer one.")
    model: str = Field("icon_d2_eps", description=f"One of {', '.join(MODELS)}.")
    max_lead_hours: int = Field(48, ge=1, description="Last lead to fetch.")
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


class DwdIconFeed(ForecastFeed):
    """ICON-D2-EPS from DWD's open data server."""

    type: Literal["dwd-icon"] = "dwd-icon"
    url: str = Field(DWD_ICON_URL, description="The model's folder on the server.")
    max_minutes: float = Field(90, gt=0, le=1440, description="Longest time for one whole fetch.")
    members: int = Field(20, ge=2, le=20, description="How many members to fetch, from the first on.")
    min_lead_hours: int = Field(0, ge=0, le=48, description="First lead to fetch.")
    max_lead_hours: int = Field(48, ge=0, le=48, description="Last lead to fetch.")
    lead_step_hours: int = Field(1, ge=1, le=48, description="Hours between the leads.")
    parallel_downloads: int = Field(4, ge=1, le=16, description="Files fetched at the same time.")

    @property
    def lead_hours(self) -> range:
        return range(self.min_lead_hours, self.max_lead_hours + 1, self.lead_step_hours)

    @model_validator(mode="after")
    def _has_leads(self) -> Self:
        if not self.lead_hours:
            raise ValueError("min_lead_hours is past max_lead_hours")
        return self


def _dwd_id(value: object) -> str:
    if not re.fullmatch(r"[0-9]{1,5}", str(value)):
        raise ValueError("a DWD station id has up to five digits")
    return str(value).zfill(5)


class DwdCdcFeed(BaseFeed):
    """Measured wind from DWD's Climate Data Center."""

    type: Literal["dwd-cdc"] = "dwd-cdc"
    url: str = Field(DWD_CDC_URL, description="The folder that holds 10_minutes/ and hourly/.")
    stations: dict[str, Annotated[str, BeforeValidator(_dwd_id)]] | None = Field(
        None,
        description='DWD\'s id for each station, as { mast = "05705" }. '
        "Default: all stations whose id is five digits, taken as DWD's.",
    )
    resolution: Literal["10_minutes", "hourly"] = Field(
        "10_minutes", description="Which series. Only the 10-minute one reaches into today."
    )
    days: int = Field(60, ge=1, le=600, description="Days before the run to keep of each download.")

    @property
    def kind(self) -> Literal["observations"]:
        return "observations"

    def dwd_id(self, station_id: str) -> str | None:
        if self.stations is not None:
            return self.stations.get(station_id)
        return station_id if re.fullmatch(r"[0-9]{5}", station_id) else None

    def serves(self, station_id: str) -> bool:
        return self.dwd_id(station_id) is not None


FeedConfig = Annotated[OpenMeteoFeed | DwdIconFeed | DwdCdcFeed, Field(discriminator="type")]
