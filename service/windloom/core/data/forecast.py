"""An issued forecast: everything needed to answer any later request on it."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray

from windloom.core.arrays import Floats
from windloom.core.data.wind import MAX_FORECAST_SPEED

Quality = Literal["calibrated", "degraded", "uncalibrated"]
Variable = Literal["speed", "power"]


class RunUsed(NamedTuple):
    """A weather model's run that went into a forecast."""

    nwp: str
    init_time: int


@dataclass(frozen=True)
class Reason:
    """Why a forecast is less than calibrated, or what screening dealt with.

    Attributes:
        code: A stable name for programs, such as `short_training`.
        message: The cause and what to do, for people.
        lead_hours: The leads that it applies to.
    """

    code: str
    message: str
    lead_hours: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Forecast:
    """One station and start, as plain data that can be stored and read back. N is the number of members.

    Attributes:
        lead_hours: (lead,) the leads with at least one member.
        calibration: What was used, never `auto`.
        quality: `calibrated`, `degraded` or `uncalibrated`.
        reasons: Why the quality is less than `calibrated`.
        raw: float32 (lead, N) members, NaN where missing.
        quantiles: float32 (lead, N) at the levels n / (N + 1).
        error_correlation: (lead, lead), as d-ECC uses it.
        parameters: What `quantiles_at`, `scenarios` and `describe_model` read. Their names and
            meanings are part of the stored format.
        variable: `speed` in m/s, or `power` in MW.
        runs: The runs of the weather models that went into it.
        notices: What screening found and dealt with, at no cost in quality.
    """

    lead_hours: Floats
    calibration: str
    quality: Quality
    reasons: tuple[Reason, ...]
    raw: Floats
    quantiles: Floats
    error_correlation: Floats
    parameters: dict[str, NDArray[Any]]
    variable: Variable = "speed"
    runs: tuple[RunUsed, ...] = ()
    notices: tuple[Reason, ...] = ()

    @property
    def upper_bound(self) -> float:
        """No quantile lies above this. For power it is the capacity, where the distribution has an atom."""
        return float(self.parameters["capacity_mw"][0]) if self.variable == "power" else MAX_FORECAST_SPEED
