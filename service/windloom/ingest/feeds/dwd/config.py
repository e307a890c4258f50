"""Settings of the `dwd-icon` and `dwd-cdc` feeds."""

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from windloom.ingest.feeds.base_config import BaseFeed, LeadRangeFeed

DWD_ICON_URL = "https://opendata.dwd.de/weather/nwp/v1/m/icon-d2-eps"
DWD_CDC_URL = "https://opendata.dwd.de/climate_environment/CDC/observations_germany/climate"


class DwdIconFeed(LeadRangeFeed):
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
    def model_name(self) -> str:
        return "ICON-D2-EPS"

    @property
    def run_every_hours(self) -> int:
        return 3

    @property
    def member_numbers(self) -> range:
        return range(1, self.members + 1)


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
