"""What methods, scores and reasons are called where people read them."""

from typing import Any

from windloom.wording import counted

_METHODS = {"raw": "Raw", "ecc": "ECC", "d-ecc": "d-ECC"}

SCORE_LABELS = {
    "crps": "CRPS",
    "energy": "Energy score",
    "variogram_p05": "Variogram p = 0.5",
    "variogram_p1": "Variogram p = 1",
    "daily_mean_crps": "Daily mean CRPS",
    "ramp_crps": "Ramp CRPS",
    "coverage_80": "Inside 10-90%",
    "range_coverage": "Inside the range",
}

# Why a run was not scored, in the order in which the reasons are tried.
LEFT_OUT_LABELS = {
    "not_listed": "not in the list of runs",
    "no_forecast": "without a forecast on the chosen leads",
    "no_observations": "without observations",
    "observation_gaps": "with unusually many gaps in the observations",
    "method_unavailable": "with too little history for one of the methods",
}


REFERENCE_LABELS = {
    "climatology": "Climatology",
    "curve": "Fixed power curve",
    "raw": "Raw members",
    "no_update": "No update",
    "persistence": "Persistence",
    "independent": "Stations as independent",
    "summed_quantiles": "Summed quantiles",
}
STRATEGY_LABELS = {"optimal": "Optimal bid", "median": "Median", "mean": "Mean", "raw": "Raw forecast"}
PRODUCT_LABELS = {
    "energy_mwh": "Energy (MWh)",
    "mean": "Mean",
    "max_ramp_up": "Largest ramp up",
    "max_ramp_down": "Largest ramp down",
}


def method_label(method: str) -> str:
    return _METHODS.get(method, method.capitalize())


def score_text(value: float | None, score: str) -> str:
    """A score as tables show it."""
    if value is None:
        return "n/a"
    return f"{value:.1%}" if "coverage" in score else f"{value:.{2 if value >= 10 else 3}f}"


def left_out_text(left_out: dict[str, int]) -> str:
    """`3 runs without observations, 1 run ...`; empty if none was left out."""
    return ", ".join(f"{counted(n, 'run')} {LEFT_OUT_LABELS[reason]}" for reason, n in left_out.items() if n)


def cases_text(summary: dict[str, Any]) -> str:
    """What was scored and what was not."""
    cases = summary["cases"]
    stations = sum(not station["is_portfolio"] for station in summary["stations"])
    text = (
        f"Scored {counted(cases['scored'], 'run')} at {counted(stations, 'station')} "
        f"on {counted(cases['days'], 'day')}, {cases['first_day']} to {cases['last_day']}."
    )
    reasons = left_out_text(cases["left_out"])
    return f"{text} Left out: {reasons}." if reasons else text
