"""Every setting, with its default and its meaning."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from windloom.core.method import CALIBRATION_NAMES, Method
from windloom.errors import InputError
from windloom.ingest.feeds.config import FeedConfig, check_feeds
from windloom.ingest.options import ReadOptions
from windloom.settings.faults import explain
from windloom.settings.sections import MatchingSection, Retention, Schedule, Section, Webhook

if TYPE_CHECKING:
    from windloom.core.training.matching import Matching


class Settings(Section):
    database_url: str = Field(
        "sqlite:///windloom.db",
        repr=False,
        description="A SQLite file, or postgresql://user:password@host/name.",
    )
    calibration: str = Field(Method.calibration, description=f"One of {', '.join(CALIBRATION_NAMES)}.")
    window_days: int = Field(
        Method.window_days, description="The moving window of bivariate EMOS and the error correlation."
    )
    training_days: int = Field(Method.training_days, description="The limit of all training for speed.")
    power_training_days: int = Field(
        Method.power_training_days, description="The limit of training for learnt power."
    )
    compiled_fits: bool = Field(
        False, description="Fit bivariate EMOS with Numba, which needs the extra `numba`."
    )
    expected_members: int | None = Field(
        None, ge=1, description="Members of a complete run. Default: as many as the runs before it."
    )
    expected_leads: int | None = Field(
        None, ge=1, description="Leads of a complete run. Default: those of the runs before it."
    )
    inbox: Path = Field(Path("inbox"), description="A folder whose files each cycle ingests, if it exists.")
    inbox_creates_stations: bool = Field(False, description="Whether inbox files may bring new stations.")
    processes: int | None = Field(
        None,
        ge=1,
        le=256,
        description="Processes for a large cycle or backtest. Default: one per core, up to 8.",
    )
    dask_address: str | None = Field(None, description="A Dask scheduler to run station batches on instead.")
    max_request_mb: int = Field(512, ge=1, le=4096, description="The largest upload.")
    rate_limit_per_minute: int = Field(
        600_000, ge=1, description="Requests that one key may make in a minute, in each API process."
    )
    log_format: Literal["auto", "json", "text"] = Field(
        "auto", description="json, text, or auto: text on a terminal and JSON elsewhere."
    )
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="debug, info, warning or error. Requests are logged at info."
    )
    schedule: Schedule = Schedule()
    observations: MatchingSection = MatchingSection()
    retention: Retention = Retention()
    sources: dict[str, ReadOptions] = Field({})
    feeds: dict[str, FeedConfig] = Field({})
    webhooks: dict[str, Webhook] = Field({})

    @field_validator("database_url", "inbox", mode="before")
    @classmethod
    def _not_blank(cls, value: object) -> object:
        if isinstance(value, str) and not value.strip():
            raise ValueError("it is empty. Give it a value, or leave it out to get the default")
        return value

    @field_validator("dask_address", "processes", "expected_members", "expected_leads", mode="before")
    @classmethod
    def _blank_is_unset(cls, value: object) -> object:
        return None if value == "" else value

    @model_validator(mode="after")
    def _method_and_feeds_are_valid(self) -> Self:
        self.method()
        check_feeds(self.feeds)
        return self

    def method(
        self, calibration: str | None = None, window_days: int | None = None, training_days: int | None = None
    ) -> Method:
        """The configured method, with any of its parts exchanged."""
        return Method(
            self.calibration if calibration is None else calibration,
            self.window_days if window_days is None else window_days,
            self.training_days if training_days is None else training_days,
            self.power_training_days,
            self.compiled_fits,
        )

    def matching(self) -> "Matching":
        from windloom.core.training.matching import (
            Matching,  # brings NumPy, which `windloom init` does not need
        )

        return Matching(**self.observations.model_dump())

    def read_options(self, source: str | None, **given: object) -> ReadOptions:
        """A saved source's options, if one is named, under those given with the command or request."""
        if source is not None and source not in self.sources:
            known = ", ".join(self.sources) or "none"
            raise InputError(f"There is no [sources.{source}] in the settings. Saved sources: {known}.")
        saved = self.sources[source].model_dump(exclude_unset=True) if source is not None else {}
        try:
            return ReadOptions.model_validate(saved | given)
        except ValidationError as error:
            raise InputError(explain(error.errors())) from None
