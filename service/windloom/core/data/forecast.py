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
    """Why a forecast is less than calibrated, and at which leads."""

    code: str
    message: str
    lead_hours: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Forecast:
    """Plain data, so that it can be stored and read back unchanged. N is the number of members.

    The names and meanings of the `parameters` are part of the stored format.
    """

    lead_hours: Floats  # the leads with at least one member
    calibration: str  # what was used, never "auto"
    quality: Quality
    reasons: tuple[Reason, ...]
    raw: Floats  # float32 (lead, N) member speeds, NaN where missing
    quantiles: Floats  # float32 (lead, N) at the levels n / (N + 1)
    error_correlation: Floats  # (lead, lead), as d-ECC uses it
    parameters: dict[str, NDArray[Any]]  # distributions, coefficients and what the copulas need
    variable: Variable = "speed"  # `raw` and `quantiles` are in m/s, or in MW
    runs: tuple[RunUsed, ...] = ()
    notices: tuple[Reason, ...] = ()  # what screening found and dealt with, at no cost in quality

    @property
    def upper_bound(self) -> float:
        """No quantile lies above this. For power it is the capacity, where the distribution has an atom."""
        return float(self.parameters["capacity_mw"][0]) if self.variable == "power" else MAX_FORECAST_SPEED
