import numpy as np

from windloom.core.data.forecast import Forecast
from windloom.core.quantiles import CURVE_SCORES, member_levels, read_curves


def normal_forecast(leads, centres, spread, capacity=None, period_hours=1.0, members=19):
    """Censored normal distributions: of power with a `capacity`, else of speed."""
    leads = np.array(leads, float)
    curves = (np.broadcast_to(centres, leads.shape)[:, None] + spread * CURVE_SCORES).astype(np.float32)
    parameters = {"calibrated": np.ones(len(leads), bool), "curves": curves}
    parameters |= {"residual_correlation": np.eye(len(leads)), "past_errors": np.empty((0, len(leads)))}
    if capacity:
        parameters |= {"capacity_mw": np.array([capacity]), "period_hours": np.full(len(leads), period_hours)}
    quantiles = read_curves(curves, member_levels(members), capacity or 100)
    variable = "power" if capacity else "speed"
    return Forecast(
        leads, "x", "calibrated", (), quantiles, quantiles, np.eye(len(leads)), parameters, variable
    )
