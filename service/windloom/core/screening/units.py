"""The units that values are mistaken for, named by the factor that the mistake leaves."""

import math

SPEED_FACTORS = {"knots": 1.944, "mph": 2.237, "km/h": 3.6, "tenths of m/s": 10.0}

_SPEED_MISTAKES = {factor: f"in {unit}" for unit, factor in SPEED_FACTORS.items()} | {
    1 / factor: f"converted from {unit} once too often" for unit, factor in SPEED_FACTORS.items()
}
_POWER_MISTAKES = {
    1e3: "in kW",
    1e-3: "converted from kW once too often",
    1 / 12: "in MWh per 5 minutes",
    1 / 6: "in MWh per 10 minutes",
    1 / 4: "in MWh per 15 minutes",
    4.0: "converted from MWh per 15 minutes once too often",
    6.0: "converted from MWh per 10 minutes once too often",
}
# A factor that was estimated against forecasts is good to about this, as a natural logarithm.
_TOLERANCE = 0.25


def likely_unit(factor: float, variable: str = "speed") -> str | None:
    """What would make values `factor` times too large, likeliest first; None if no unit fits.

    >>> likely_unit(3.5), likely_unit(2.0), likely_unit(1.3)
    ('in km/h', 'in knots or in mph', None)
    """
    if not factor > 0:
        return None
    mistakes = _SPEED_MISTAKES if variable == "speed" else _POWER_MISTAKES
    distances = sorted((abs(math.log(factor / known)), text) for known, text in mistakes.items())
    return " or ".join(text for distance, text in distances if distance < _TOLERANCE) or None
