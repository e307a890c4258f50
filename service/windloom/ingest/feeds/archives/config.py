"""Settings of the `gefs` and `ecmwf` feeds."""

from typing import Literal, Self

from pydantic import Field, model_validator

from windloom.ingest.feeds.base_config import LeadRangeFeed
from windloom.times import parse_start_time
from windloom.wording import listing

GEFS_URL = "https://noaa-gefs-pds.s3.amazonaws.com"
# ECMWF's own portal has the same paths, but keeps only the last three days.
ECMWF_URL = "https://ecmwf-forecasts.s3.eu-central-1.amazonaws.com"
_ECMWF_LAST_3_HOURLY_LEAD = 144


class ArchiveFeed(LeadRangeFeed):
    """What the two archives have in common."""

    max_minutes: float = Field(90, gt=0, le=1440, description="Longest time to fetch one run.")
    min_lead_hours: int = Field(0, ge=0, multiple_of=3, description="First lead to fetch.")
    lead_step_hours: int = Field(3, ge=3, le=48, multiple_of=3, description="Hours between the leads.")
    parallel_downloads: int = Field(8, ge=1, le=32, description="Requests under way at the same time.")

    @property
    def run_every_hours(self) -> int:
        return 6

    @property
    def member_numbers(self) -> range:
        return range(self.members)

    @model_validator(mode="after")
    def _model_can_serve(self) -> Self:
        offered = self.offered_heights or ()
        if not set(self.heights_for(None)) <= set(offered):
            raise ValueError(f"{self.model_name} has wind at {listing(offered)} m only")
        if any(hour % self.run_every_hours for hour in self.run_hours or ()):
            raise ValueError(f"{self.model_name} starts at 0, 6, 12 and 18 UTC only")
        return self


class GefsFeed(ArchiveFeed):
    """NOAA's Global Ensemble Forecast System, at 0.5 degrees."""

    type: Literal["gefs"] = "gefs"
    url: str = Field(GEFS_URL, description="The folder that holds gefs.YYYYMMDD/.")
    members: int = Field(31, ge=1, le=31, description="How many members to fetch, from the control on.")
    max_lead_hours: int = Field(48, ge=0, le=240, description="Last lead to fetch.")

    @property
    def model_name(self) -> str:
        return "GEFS"

    @property
    def offered_heights(self) -> tuple[int, ...]:
        return 10, 80, 100

    @property
    def history_from(self) -> int:
        return parse_start_time("2020-09-23")


class EcmwfFeed(ArchiveFeed):
    """The ensemble in ECMWF's open data, at 0.25 degrees."""

    type: Literal["ecmwf"] = "ecmwf"
    url: str = Field(ECMWF_URL, description="The folder that holds YYYYMMDD/.")
    members: int = Field(51, ge=1, le=51, description="How many members to fetch, from the control on.")
    max_lead_hours: int = Field(48, ge=0, le=360, description="Last lead to fetch.")

    @property
    def model_name(self) -> str:
        return "ECMWF ENS"

    @property
    def lead_hours(self) -> list[int]:
        return [lead for lead in super().lead_hours if lead <= _ECMWF_LAST_3_HOURLY_LEAD or lead % 6 == 0]

    @property
    def offered_heights(self) -> tuple[int, ...]:
        return 10, 100

    @property
    def history_from(self) -> int:
        """The 100 m wind was added about a month later."""
        return parse_start_time("2024-03-01")
