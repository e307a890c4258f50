"""A learnt power forecast's model as plain data for people to read."""

import json
from typing import Any

import numpy as np

from windloom.core.arrays import Floats
from windloom.core.calibration.learned.arrays import Arrays
from windloom.core.calibration.learned.power.case import PowerCase
from windloom.core.calibration.learned.power.fast_step import Corrected
from windloom.core.calibration.learned.power.slow_learner import regression_weight
from windloom.core.data.forecast import Forecast


def summary_parameters(case: PowerCase, model: Arrays, weights: Floats, step: Corrected) -> Arrays:
    """The entries of `Forecast.parameters` that `describe_power_model` reads. weights (lead, model)."""
    farm = case.training
    facts = {
        "training_days": int(model["days"][0]),
        "trained_until": int(farm.meter.times[-1]) if len(farm.meter) else None,
        "models": [farm.series[at].nwp for at in farm.models],
        "heights_m": list(dict.fromkeys(each.height_m for each in farm.series if each.station == farm.id)),
        "neighbours": [each.station for each in farm.series if each.station != farm.id],
        "learner_weight": round(float(regression_weight(model, weights).min()), 3),
        "starting_curve": "generic" if farm.power_curve is None else "station",
        "highest_trained_speed": round(float(model["top_speeds"][1]), 2),
        "recent_bias": round(step.bias, 3),
        "recent_spread": round(step.spread, 3),
    }
    return {
        "power_facts": np.frombuffer(json.dumps(facts).encode(), np.uint8),
        "power_curve": model["curve"],
        "power_scatter": model["scatter"].astype(np.float16),
        "power_model_weights": weights.astype(np.float32),
    }


def describe_power_model(forecast: Forecast) -> dict[str, Any]:
    """JSON-ready `coefficients` and `training_counts`. Speeds are the forecast's, and powers are in MW."""
    stored, capacity = forecast.parameters, forecast.upper_bound
    facts = json.loads(stored["power_facts"].tobytes())
    (speed, low, median, high), scatter = stored["power_curve"], stored["power_scatter"]
    learnt = {
        "distribution": "quantiles, with atoms at zero and at capacity",
        "capacity_mw": capacity,
        "model_weights": dict(
            zip(facts.pop("models"), _listed(stored["power_model_weights"].T), strict=True)
        ),
        **facts,
        "curve": {
            "speed": _listed(speed),
            "power_mw": _listed(median, capacity),
            "low_mw": _listed(low, capacity),
            "high_mw": _listed(high, capacity),
        },
        "scatter": {"speed": _listed(scatter[0]), "power_mw": _listed(scatter[1], capacity)},
    }
    return {"coefficients": {"learnt": learnt}, "training_counts": stored["training_counts"].tolist()}


def _listed(values: Floats, factor: float = 1.0) -> Any:
    return np.round(factor * values.astype(np.float64), 3).tolist()
