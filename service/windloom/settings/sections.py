"""The tables of windloom.toml."""

import base64
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, SecretStr, field_validator, model_validator

from windloom.times import DAY, HOUR


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Schedule(Section):
    """When runs are expected. Everything is in UTC, so clock changes do not touch it."""

    run_hours: tuple[Annotated[int, Field(ge=0, le=23)], ...] = Field(
        (0,), min_length=1, description="The hours, in UTC, at which the ensemble starts."
    )
    due_hours: float = Field(
        6, ge=0, le=72, description="Hours after its start when a run is late and older ones are stale."
    )
    deadline_hours: float = Field(12, ge=0, le=72, description="Hours after its start to stop asking feeds.")
    poll_seconds: float = Field(30, ge=0.1, le=3600, description="How often to look for new input.")
    retry_minutes: float = Field(
        5, ge=0, le=1440, description="Pause before a feed is asked again, or a failed fit retried."
    )
    assembly_minutes: float = Field(
        15, ge=0, le=1440, description="How long an incomplete run may rest before it is issued as degraded."
    )
    catch_up_days: int = Field(14, ge=0, le=400, description="How far back missed runs are issued.")

    def current_run(self, now: float) -> int:
        """The start of the newest scheduled run."""
        return max(self._latest_runs(now))

    def awaited_runs(self, now: float) -> list[int]:
        """The current run, after those of the last day whose deadline is still to come."""
        *earlier, current = sorted(self._latest_runs(now))
        return [*(start for start in earlier if now < start + self.deadline_hours * HOUR), current]

    def _latest_runs(self, now: float) -> set[int]:
        return {int((now - hour * HOUR) // DAY) * DAY + hour * HOUR for hour in self.run_hours}

    def due_run(self, now: float) -> int:
        """The start of the newest run that should have been issued by now."""
        return self.current_run(now - self.due_hours * HOUR)

    def has_run_at(self, init_time: int) -> bool:
        return any(init_time % DAY == hour * HOUR for hour in self.run_hours)

    def stale_from(self, init_time: int, timing: str = "regular") -> float:
        """When the run after this one is due. A station with only runs off the schedule gets them daily."""
        gaps = [(hour * HOUR - init_time) % DAY for hour in self.run_hours]
        gap = min(gap or DAY for gap in gaps) if 0 in gaps or timing != "regular" else DAY
        return init_time + gap + self.due_hours * HOUR


class MatchingSection(Section):
    rule: Literal["nearest", "mean-before", "mean-centred"] = Field(
        "nearest", description="How observations meet forecast times: nearest, mean-before or mean-centred."
    )
    tolerance_minutes: int = Field(10, ge=0, le=180, description="How far away the nearest one may be.")
    mean_minutes: int = Field(60, ge=1, le=360, description="The length of a mean.")


class Retention(Section):
    inputs_days: int | None = Field(
        None, ge=1, le=36500, description="Days of runs and observations to keep. Default: all."
    )
    forecasts_days: int | None = Field(
        None, ge=1, le=36500, description="Days of issued forecasts to keep. Default: all."
    )
    records_days: int = Field(
        90, ge=1, le=36500, description="Days to keep cycles, webhook messages and ingested inbox files."
    )


class Webhook(Section):
    # Chat and paging services put their token in the address, so it is a secret too.
    url: SecretStr = Field(description="Where to POST.")
    secret: SecretStr = Field(
        description="Signs each message: whsec_ and what `openssl rand -base64 32` prints."
    )
    events: tuple[Literal["issued", "late"], ...] = Field(("issued", "late"), description="What to send.")

    @property
    def signing_key(self) -> bytes:
        """Standard Webhooks libraries write a key as whsec_ and Base64. Any other text is the key itself."""
        secret = self.secret.get_secret_value()
        return base64.b64decode(secret[6:] + "==") if secret.startswith("whsec_") else secret.encode()

    @model_validator(mode="after")
    def _key_is_usable(self) -> Self:
        try:
            key = self.signing_key
        except ValueError:
            raise ValueError("what follows whsec_ in the secret is not Base64") from None
        if len(key) < 16:
            raise ValueError("the secret is shorter than 16 bytes")
        return self

    @field_validator("url")
    @classmethod
    def _web_address(cls, url: SecretStr) -> SecretStr:
        try:
            parts = urlsplit(url.get_secret_value())
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise ValueError("give an http or https address")
        return url
