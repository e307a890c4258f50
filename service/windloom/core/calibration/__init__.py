"""The calibrations. A new one is a file, a line here, and its name in `CALIBRATION_NAMES`."""

from collections.abc import Callable, Sequence

from windloom.core.calibration.auto import calibrate_auto
from windloom.core.calibration.bivariate.emos import calibrate_bivariate
from windloom.core.calibration.fit import Fit
from windloom.core.calibration.speed.emos import calibrate_speed
from windloom.core.training.case import Case

CALIBRATIONS: dict[str, Callable[[Sequence[Case]], list[Fit]]] = {
    "auto": calibrate_auto,
    "bivariate": calibrate_bivariate,
    "speed": calibrate_speed,
}
