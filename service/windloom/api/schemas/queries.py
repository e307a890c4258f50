"""Query parameters. An unknown one is refused, since a misspelt `init_time` would give the wrong run."""

import re
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
    model_validator,
)

from windloom.core.method import SCENARIO_METHODS
from windloom.times import parse_end, parse_start_time, parse_time

if TYPE_CHECKING:
    ScenarioMethod = str
else:
    ScenarioMethod = Literal[SCENARIO_METHODS]


def restore_plus(text: object) -> str:
    """An offset's plus sign arrives as a space unless the caller escaped it."""
    return re.sub(r"(T[\d:.]+|UTC|GMT|^) (?=\d\d?(:?\d\d)?$)", r"\1+", str(text))


_AS_TEXT = WithJsonSchema({"type": "string", "examples": ["2026-03-01T00:00:00Z"]})
Time = Annotated[float, BeforeValidator(lambda text: parse_time(restore_plus(text))), _AS_TEXT]
EndTime = Annotated[float, BeforeValidator(lambda text: parse_end(restore_plus(text))), _AS_TEXT]
StartOfRun = Annotated[int, BeforeValidator(lambda text: parse_start_time(restore_plus(text))), _AS_TEXT]


class StrictQuery(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _without_cache_busters(cls, given: Any) -> Any:
        return (
            {name: value for name, value in given.items() if name != "_"}
            if isinstance(given, dict)
            else given
        )


class PageQuery(StrictQuery):
    limit: int = Field(1000, ge=1, le=10_000)
    offset: int = Field(0, ge=0, le=10**9)


class AsOfQuery(StrictQuery):
    as_of: Time | None = Field(None, description="Answer as Windloom would have at this time.")


class PeriodQuery(StrictQuery):
    start: Time | None = Field(None, description="A date or time. UTC unless it names a zone.")
    end: EndTime | None = Field(None, description="Included; a date includes that whole day.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start is not None and self.end is not None and self.start > self.end:
            raise ValueError("start is after end")
        return self
