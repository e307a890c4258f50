"""Calibrated wind quantiles and scenarios from an ensemble.

The names here are the whole public Python interface. They load on first use, so that the command
line starts without NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from windloom.errors import ConflictError, InputError, WindloomError

if TYPE_CHECKING:
    from windloom.core.array_api import Wind, calibrate
    from windloom.core.data.forecast import Forecast, Reason
    from windloom.core.method import Method
    from windloom.core.model_summary import describe_model
    from windloom.core.quantiles import quantiles_at
    from windloom.core.scenarios.methods import scenarios

__all__ = [
    "ConflictError",
    "Forecast",
    "InputError",
    "Method",
    "Reason",
    "Wind",
    "WindloomError",
    "calibrate",
    "describe_model",
    "quantiles_at",
    "scenarios",
]

_MODULES = {
    "Forecast": "data.forecast",
    "Method": "method",
    "Reason": "data.forecast",
    "Wind": "array_api",
    "calibrate": "array_api",
    "describe_model": "model_summary",
    "quantiles_at": "quantiles",
    "scenarios": "scenarios.methods",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'windloom' has no attribute {name!r}")
    return getattr(import_module(f"windloom.core.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
