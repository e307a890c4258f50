"""The reasons why a learnt power forecast is less than calibrated."""

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.calibration.learned.arrays import Arrays
from windloom.core.calibration.learned.power.case import PowerCase
from windloom.core.calibration.learned.power.slow_learner import Prediction
from windloom.core.calibration.learned.power.weather.winds import SPEED
from windloom.core.data.forecast import Reason

FULL_TRAINING_DAYS = 28


def training_days(model: Arrays, lead_hours: Floats, weights: Floats) -> Integers:
    """At each lead, the training days of the best-known model at hand. weights (lead, model)."""
    by_lead = np.interp(lead_hours, model["lead_hours"], model["lead_days"], right=0)
    days: Integers = np.minimum(by_lead, np.where(weights > 0, model["model_days"], 0).max(axis=1)).astype(
        int
    )
    return days


def power_reasons(
    case: PowerCase, model: Arrays, today: Prediction, served: Mask, raw: Floats
) -> tuple[Reason, ...]:
    """`served` is the mask of `case.lead_hours` that are forecast, and `raw` their members."""
    leads, highest = case.lead_hours, model["top_speeds"][1]
    days = training_days(model, leads, today.blended.weights[0])
    curve = "a generic power curve" if case.today.power_curve is None else "the station's power curve"
    gaps = np.zeros(len(leads), bool)
    gaps[served] = np.isnan(raw).any(axis=1)
    findings = (
        (
            "no_training",
            served & (days == 0),
            f"No past run has been learnt from at these leads yet, so the forecast rests on {curve} "
            "or on earlier leads. Load past runs and meter readings if you have them.",
        ),
        (
            "short_training",
            served & (days > 0) & (days < FULL_TRAINING_DAYS),
            f"Learnt from fewer than {FULL_TRAINING_DAYS} days of runs with meter readings, starting from "
            f"{curve}. Load older ones if you have them.",
        ),
        (
            "outside_training_range",
            served & (days >= FULL_TRAINING_DAYS) & (today.blended.wind[0, :, SPEED] > highest),
            f"The forecast wind is above the {highest:.1f} m/s that this farm was trained on. The forecast "
            f"moves toward {curve} and widens toward its cut-out.",
        ),
        (
            "capacity_estimated",
            served & case.capacity_is_estimated,
            f"The station has no capacity_mw, so {case.today.capacity_mw:g} MW is assumed from the most it "
            "has shown. Set it with `windloom stations set`.",
        ),
        (
            "missing_members",
            gaps,
            "Some members have no value at these leads. Their place among the others is interpolated "
            "in time.",
        ),
        (
            "missing_leads",
            ~served & (leads > 0),
            "No member has a value at these leads, so they are left out.",
        ),
    )
    return tuple(
        Reason(code, message, tuple(leads[at].tolist())) for code, at, message in findings if at.any()
    )
