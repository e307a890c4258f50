"""What can go wrong in a fetch."""

from dataclasses import dataclass

from windloom.errors import WindloomError


class FeedError(WindloomError):
    """The fetch as a whole failed. What it handed over before is sound."""


class RunNotReadyError(FeedError):
    """The run is not published yet, so ask again later."""


class RunGoneError(FeedError):
    """The provider no longer has the run, so asking again is of no use."""


@dataclass(frozen=True)
class FeedProblem:
    """Trouble with one station, or with a part of the run, while the fetch goes on."""

    message: str
    station: str | None = None
