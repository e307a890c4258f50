"""What a calibration hands back."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from windloom.core.arrays import Floats, Integers, Mask


@dataclass(frozen=True, eq=False)
class Fit:
    """One case's predictive distributions."""

    name: str  # what was used
    calibrated: Mask  # (lead,); the other leads are served from the raw members
    curves: Floats  # (lead, score) quantiles at `CURVE_SCORES`; ignored where not calibrated
    counts: Integers  # (lead,) training pairs
    residuals: Floats  # (day, lead) past errors of the calibrated speed, of about unit size; NaN in gaps
    parameters: dict[str, NDArray[Any]]  # coefficients, stored with the forecast
