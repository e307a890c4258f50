"""What a request for a forecast asks."""

from dataclasses import dataclass
from typing import Literal

from windloom.core.arrays import Integers
from windloom.core.data.forecast import Variable
from windloom.errors import InputError
from windloom.times import iso
from windloom.trading.periods import Delivery

PowerModel = Literal["learnt", "curve"]


@dataclass(frozen=True)
class DeliveryPeriods(Delivery):
    """With the names that were asked for, and optionally cut to the periods from `start` until `end`."""

    timezone: str = "UTC"
    resolution: str = "PT1H"
    start: float | None = None
    end: float | None = None

    def edges(self, first: int, last: int) -> Integers:
        edges = super().edges(first, last)
        start = edges[0] if self.start is None else self.start
        end = edges[-1] if self.end is None else self.end
        if start not in edges or end not in edges or start >= end:
            raise InputError(
                f"start and end must be edges of the {self.resolution} periods that the run covers, "
                f"from {iso(edges[0])} to {iso(edges[-1])}, with start first."
            )
        return edges[(edges >= start) & (edges <= end)]


@dataclass(frozen=True)
class ForecastRequest:
    """`now` is the time of the request. None stands for a default."""

    now: float
    init_time: int | None = None
    as_of: float | None = None
    variable: Variable = "speed"
    power_model: PowerModel | None = None
    updated: bool = False
    delivery: DeliveryPeriods | None = None
    method: str | None = None
    count: int | None = None
    allow_older: bool = False

    @property
    def cutoff(self) -> float:
        """The time that the answer is for."""
        return self.now if self.as_of is None else min(self.now, self.as_of)

    @property
    def stored_variables(self) -> tuple[Variable, ...]:
        """The kinds of issued forecast that can answer, the preferred one first."""
        if self.variable == "speed" or self.power_model == "curve":
            return ("speed",)
        return ("power",) if self.power_model == "learnt" else ("power", "speed")

    @property
    def when(self) -> str:
        """The run and the time, to end a sentence with."""
        run = "" if self.init_time is None else f" for the run of {iso(self.init_time)}"
        return run + ("" if self.as_of is None else f" as of {iso(self.as_of)}")
