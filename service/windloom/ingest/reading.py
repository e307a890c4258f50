"""What every reader and feed gives back."""

from dataclasses import dataclass, field
from typing import Literal

from windloom.core.data.ensemble import StationRun
from windloom.core.data.measurements import Observations
from windloom.errors import InputError

__all__ = ["Assumption", "HeightError", "Kind", "Reading", "StationRun"]

Kind = Literal["forecasts", "observations"]

# What neither the file nor an option said. Only the station's own history can show that it is wrong.
Assumption = Literal[
    "speed_unit", "direction_unit", "power_unit", "zone", "epoch", "nwp_column", "one_member"
]


class HeightError(InputError):
    """The file has no wind at the height that an option asks for."""


@dataclass(eq=False)
class Reading:
    """The validated content of one file or reply. Each station, model, height and start occurs once."""

    kind: Kind
    runs: list[StationRun] = field(default_factory=list)
    observations: dict[str, Observations] = field(default_factory=dict)
    # How the input was understood, a short sentence each: format, columns, unit, zone, what was skipped.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # doubts that are not enough to refuse it
    assumed: set[Assumption] = field(default_factory=set)
    # Observations carry no height, but an archive's files must agree on it. By station, where stated.
    speed_heights: dict[str, float] = field(default_factory=dict)
