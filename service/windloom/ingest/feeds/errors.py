"""What can go wrong in a fetch."""

from dataclasses import dataclass
from typing import Literal

from windloom.errors import WindloomError


class FeedError(WindloomError):
    """The fetch as a whole failed. What it handed over before is sound."""


class RunNotReadyError(FeedError):
    """The run is not published yet, so ask again later."""


class RunGoneError(FeedError):
    """The provider no longer has the run, or never had it, so asking again is of no use."""


@dataclass(frozen=True)
class FeedProblem:
    """Trouble with one station, or with a part of the run, while the fetch goes on.

    A `gap` is in the provider's own data. An `unserved` station would fare the same with any other run.
    """

    message: str
    station: str | None = None
    kind: Literal["failure", "gap", "unserved"] = "failure"

    def __str__(self) -> str:
        return f"Station {self.station!r}: {self.message}" if self.station else self.message
