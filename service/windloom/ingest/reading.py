"""What every reader and feed gives back."""

from dataclasses import dataclass, field
from typing import Literal

from windloom.core.data.ensemble import StationRun
from windloom.core.data.measurements import Observations

__all__ = ["Kind", "Reading", "StationRun"]

Kind = Literal["forecasts", "observations"]


@dataclass(eq=False)
class Reading:
    """The validated content of one file or reply. Each station and start time occurs once."""

    kind: Kind
    runs: list[StationRun] = field(default_factory=list)
    observations: dict[str, Observations] = field(default_factory=dict)
    # How the input was understood, a short sentence each: format, columns, unit, zone, what was skipped.
    notes: list[str] = field(default_factory=list)
