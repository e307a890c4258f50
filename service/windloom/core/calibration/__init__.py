"""The calibrations. A new one is a file, a line here, and its name in `CALIBRATION_NAMES`."""

from collections.abc import Callable, Sequence

from windloom.core.calibration.bivariate import calibrate_bivariate
from windloom.core.calibration.fit import Fit
from windloom.core.case import Case

CALIBRATIONS: dict[str, Callable[[Sequence[Case]], list[Fit]]] = {
    "auto": calibrate_bivariate,
    "bivariate": calibrate_bivariate,
}
