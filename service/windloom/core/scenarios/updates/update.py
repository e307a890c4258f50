"""One station's update."""

from typing import Any, NamedTuple

import numpy as np

from windloom.core.arrays import Mask
from windloom.core.data.forecast import Forecast
from windloom.core.data.measurements import Observations
from windloom.core.quantiles import CURVE_SCORES, member_levels, read_curves
from windloom.core.scenarios.updates.autocorrelation import fit_autocorrelation
from windloom.core.scenarios.updates.kriging import krige
from windloom.core.scenarios.updates.normal_scores import issued_curves, scores_of, values_at
from windloom.core.scenarios.updates.persistence import Persistence, with_persistence
from windloom.core.scenarios.updates.readings import Readings, readings_since
from windloom.core.scenarios.updates.regional_signal import RegionalSignal
from windloom.core.scenarios.updates.updated_forecast import UpdatedForecast
from windloom.core.training.matching import Matching

# Bivariate EMOS is fitted to u and v, so in light wind its speed can be far too sure, and its residuals
# share a bias. Its update takes d-ECC's centred correlation, and lets the part of a score beyond this fade
# faster. Without that, updates at KMLB are 11% worse than none.
_BIVARIATE_SCORE = 1.0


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
    """Condition an issued forecast on the screened `observations` that are stamped up to `cutoff`.

    They should begin three hours before `init_time`. A later cut-off with no new reading changes nothing.
    """
    readings = readings_since(forecast, init_time, observations, cutoff, matching)
    if readings is None:
        return Update(forecast, None)
    return Update(conditioned(forecast, readings), readings.observed_until)


def conditioned(forecast: Forecast, readings: Readings, signal: RegionalSignal | None = None) -> Forecast:
    """Each lead's quantile function becomes Q(mean + √variance z), with Q the issued one at the score z.

    The mean and variance of the lead's normal score come from `krige`, and from the other stations' `signal`.
    """
    hours, stored = forecast.lead_hours, forecast.parameters
    calibrated, issued = stored["calibrated"], issued_curves(forecast)
    bivariate = forecast.calibration == "bivariate"
    correlation = forecast.error_correlation if bivariate else stored["residual_correlation"]
    kriging = krige(hours, readings.hours, fit_autocorrelation(hours, correlation, calibrated))
    scores = scores_of(forecast, kriging.interpolation @ issued, readings.values)
    mean, spread = (kriging.gain @ scores)[:, None], np.sqrt(kriging.variance)[:, None]
    if bivariate:
        excess = scores - scores.clip(-_BIVARIATE_SCORE, _BIVARIATE_SCORE)
        mean -= (kriging.variance * (kriging.gain @ excess))[:, None]
    curves = values_at(issued, mean + spread * CURVE_SCORES)
    if forecast.variable == "power" and len(scores):
        capacity, learnt = forecast.upper_bound, Persistence(*stored.get("update_persistence", ()))
        shares = issued / capacity, curves / capacity, readings.values / capacity
        curves = capacity * with_persistence(hours, *shares, kriging, learnt)
    if signal is not None:
        shift, narrowing = signal.effect(hours, readings.hours, scores, kriging)
        curves = values_at(curves, shift[:, None] + narrowing[:, None] * CURVE_SCORES)
        mean, spread = mean + spread * shift[:, None], spread * narrowing[:, None]

    measured = ~np.isnan(readings.measured)
    curves[measured] = readings.measured[measured, None]
    curves, calibrated = curves.astype(np.float32), calibrated | measured
    quantiles = read_curves(curves, member_levels(forecast.quantiles.shape[1]), forecast.upper_bound)
    if not calibrated.all():
        # These leads stay raw members, which move and draw together.
        centre = values_at(issued, np.zeros_like(mean))
        members = values_at(issued, mean) + spread * (forecast.quantiles - centre)
        quantiles[~calibrated] = members[~calibrated].clip(0, forecast.upper_bound)
    changes: dict[str, Any] = {
        "quantiles": quantiles,
        "parameters": stored | {"curves": curves, "calibrated": calibrated},
    }
    return UpdatedForecast(
        **vars(forecast) | changes,
        issued=forecast,
        measured=measured,
        readings=readings.values,
        kriging=kriging,
    )
