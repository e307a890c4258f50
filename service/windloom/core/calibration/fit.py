"""What a calibration hands back."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import NDArray

from windloom.core.arrays import Floats, Integers, Mask


class Hindcast(NamedTuple):
    """Forecasts of past runs, each made without that run. Both are (day, lead) in m/s, NaN in gaps."""

    errors: Floats  # observed minus the forecast's median
    deviation: Floats  # of the normal distribution that stands for the forecast


@dataclass(frozen=True, eq=False)
class Fit:
    """One case's predictive distributions."""

    name: str  # what was used
    calibrated: Mask  # (lead,); the other leads are served from the raw members
    curves: Floats  # (lead, score) quantiles at `CURVE_SCORES`; ignored where not calibrated
    counts: Integers  # (lead,) training pairs
    residuals: Floats  # (day, lead) past errors of the calibrated speed, of about unit size; NaN in gaps
    parameters: dict[str, NDArray[Any]]  # coefficients, stored with the forecast
    hindcast: Hindcast | None = None  # what blends are weighted by
