"""One station's update."""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Mask
from windloom.core.data.forecast import Forecast
from windloom.core.data.measurements import Observations
from windloom.core.quantiles import CURVE_SCORES, member_levels, read_curves
from windloom.core.scenarios.updates.readings import readings_since
from windloom.core.scenarios.updates.updated_forecast import UpdatedForecast
from windloom.core.training.matching import Matching


class Update(NamedTuple):
    forecast: Forecast  # the issued one itself if nothing was measured
    observed_until: int | None

    @property
    def measured(self) -> Mask:
        """The leads that hold a measurement. A planned outage must not scale these again."""
        if isinstance(self.forecast, UpdatedForecast):
            return self.forecast.measured
        return np.zeros(len(self.forecast.lead_hours), bool)


def update_forecast(
    forecast: Forecast, init_time: int, observations: Observations, cutoff: int, matching: Matching
) -> Update:
    """Condition an issued forecast on the screened `observations` stamped up to `cutoff`."""
    readings = readings_since(forecast, init_time, observations, cutoff, matching)
    if readings is None:
        return Update(forecast, None)
    hours, curves = forecast.lead_hours, forecast.parameters["curves"].astype(float)
    calibrated, measured = forecast.parameters["calibrated"], ~np.isnan(readings.measured)
    unexplained = np.eye(len(hours))
    if len(readings.hours):
        at = np.abs(hours - readings.hours[-1]).argmin()
        score = np.interp(readings.values[-1], curves[at], CURVE_SCORES) * calibrated[at]
        gain = 0.8 ** np.abs(hours - readings.hours[-1])
        unexplained[:, at] -= gain
        scores = gain[:, None] * score + np.sqrt(1 - gain**2)[:, None] * CURVE_SCORES
        curves = np.array(
            [np.interp(z, CURVE_SCORES, curve) for z, curve in zip(scores, curves, strict=True)]
        )
    curves[measured] = readings.measured[measured, None]
    curves, calibrated = curves.astype(np.float32), calibrated | measured
    quantiles = read_curves(curves, member_levels(forecast.raw.shape[1]), forecast.upper_bound)
    changes = {
        "quantiles": np.where(calibrated[:, None], quantiles, forecast.quantiles),
        "parameters": forecast.parameters | {"curves": curves, "calibrated": calibrated},
    }
    updated = UpdatedForecast(
        **vars(forecast) | changes, issued=forecast, measured=measured, unexplained=unexplained
    )
    return Update(updated, readings.observed_until)
