"""A forecast's fitted model as plain data for people to read."""

import json
from typing import Any

import numpy as np

from windloom.core.arrays import Floats, Integers, Mask
from windloom.core.calibration.learned.power.summary import describe_power_model
from windloom.core.data.forecast import Forecast


def describe_model(forecast: Forecast) -> dict[str, Any]:
    """The fitted model, ready for JSON.

    Args:
        forecast: As `calibrate` returns it.

    Returns:
        `training_counts`, and `coefficients` with an entry for each calibration that went into the
        forecast. Lists run over the leads, with None where that calibration was not fitted. A blend
        of several weather models or heights also has their `weights`, and the first one's coefficients.

    >>> from windloom import Wind, calibrate
    >>> past = np.random.default_rng(0).uniform(4, 12, (30, 1, 3))
    >>> forecast = calibrate([6], Wind(speed=[[4, 5, 9]]), Wind(speed=past), Wind(speed=past[..., 0]))
    >>> model = describe_model(forecast)
    >>> model["training_counts"], model["coefficients"]["speed"]["distribution"]
    ([30], 'Student t, censored at zero')
    """
    if forecast.variable == "power":
        return describe_power_model(forecast)
    stored = forecast.parameters
    parts = {
        name: describe(stored) for name, describe in _DESCRIPTIONS.items() if f"{name}_coefficients" in stored
    }
    if "bivariate_weight" in stored:
        parts["bivariate"]["weight"] = _numbers(stored["bivariate_weight"])
    if "forest_weight" in stored:
        distribution = "quantile forest of the speed calibration's standardised errors"
        parts["forest"] = {"distribution": distribution, "weight": _numbers(stored["forest_weight"])}
    model = {"coefficients": parts, "training_counts": stored["training_counts"].tolist()}
    if "blend_weights" in stored:
        models = json.loads(stored["blend_models"].tobytes())
        model["weights"] = [
            {"nwp": nwp, "height_m": height, "weight": _numbers(weights)}
            for (nwp, height), weights in zip(models, stored["blend_weights"], strict=True)
        ]
    return model


def _numbers(values: Floats) -> list[float]:
    """By way of text, so that a float32 keeps its short form."""
    return [float(str(value)) for value in values]


def _by_lead(names: tuple[str, ...], columns: Floats, fitted: Mask) -> dict[str, list[float | None]]:
    return {
        name: [float(str(value)) if known else None for value, known in zip(column, fitted, strict=True)]
        for name, column in zip(names, columns.T, strict=True)
    }


def _bivariate(stored: dict[str, Any]) -> dict[str, Any]:
    coefficients, today = stored["bivariate_coefficients"], stored["bivariate_distribution"]
    fitted = today[:, 2] > 0
    r, k, phi, s = _numbers(stored["bivariate_correlation"])
    return {
        "distribution": "bivariate normal",
        "u": _by_lead(("a", "b", "c", "d"), coefficients[:, 0], fitted),
        "v": _by_lead(("a", "b", "c", "d"), coefficients[:, 1], fitted),
        "correlation": {"r": r, "k": int(k), "phi_degrees": round(float(np.rad2deg(phi)), 4), "s": s},
        "today": _by_lead(("mean_u", "mean_v", "sd_u", "sd_v", "correlation"), today, fitted),
    }


def _speed(stored: dict[str, Any]) -> dict[str, Any]:
    today = stored["speed_distribution"]
    fitted = today[:, 1] > 0
    return {
        "distribution": "Student t, censored at zero",
        "location": _by_lead(_names(stored["speed_predictors"]), stored["speed_coefficients"], fitted),
        "today": _by_lead(("location", "scale", "degrees_of_freedom"), today, fitted),
    }


def _names(text: Integers) -> tuple[str, ...]:
    return tuple(text.tobytes().decode().split())


_DESCRIPTIONS = {"bivariate": _bivariate, "speed": _speed}
