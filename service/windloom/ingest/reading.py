"""What every reader and feed gives back."""

from dataclasses import dataclass, field
from typing import Literal

from windloom.core.ensemble import Ensemble
from windloom.core.observations import Observations

Kind = Literal["forecasts", "observations"]


@dataclass(frozen=True, eq=False)
class StationRun:
    """A station's run, or the part of it that one file holds."""

    station: str
    init_time: int
    ensemble: Ensemble
    height_m: float | None = None  # above ground, where the source says


@dataclass(eq=False)
class Reading:
    """The validated content of one file or reply. Each station and start time occurs once."""

    kind: Kind
    runs: list[StationRun] = field(default_factory=list)
    observations: dict[str, Observations] = field(default_factory=dict)
    # How the input was understood, a short sentence each: format, columns, unit, zone, what was skipped.
    notes: list[str] = field(default_factory=list)
