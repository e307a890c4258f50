"""The slow learner's out-of-sample forecasts of the last year, with what the meter then read."""

from typing import NamedTuple

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.calibration.learned.arrays import Arrays
from windloom.core.calibration.learned.power.case import PowerCase
from windloom.core.calibration.learned.power.slow_learner import predict
from windloom.core.calibration.learned.power.weather.winds import on_leads
from windloom.core.quantiles import CURVE_SCORES


class Past(NamedTuple):
    """Oldest first, on today's leads. NaN in gaps."""

    starts: Integers
    curves: Floats  # (run, lead, score)
    share: Floats  # (run, lead)


def past_forecasts(case: PowerCase, model: Arrays) -> Past:
    """Out of fold for the runs that the learner was trained on, and true forecasts for those since."""
    farm, leads, trained = case.recent, case.lead_hours, model["past_starts"]
    since = farm.series[0].history.init_times
    since = since[(since > trained.max(initial=-1)) & (since < farm.meter.times.max(initial=-1))]
    starts = np.append(trained, since)
    curves = np.empty((len(starts), len(leads), len(CURVE_SCORES)), np.float32)
    stored = on_leads(model["past_curves"].astype(np.float32), model["lead_hours"], leads)
    curves[: len(trained), :, ::2] = stored
    curves[: len(trained), :, 1::2] = (stored[..., 1:] + stored[..., :-1]) / 2
    if len(since):
        curves[len(trained) :] = predict(model, farm, since, leads).curves
    share = np.where(np.isnan(curves[..., 0]), np.nan, farm.observed(starts, leads))
    return Past(starts, curves, share)
