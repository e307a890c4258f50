"""Products of the scenarios as they are served, so that a caller can check each against them."""

import numpy as np

from windloom.core.arrays import Floats
from windloom.serving.documents.views import rounded
from windloom.serving.outlook import Document, Outlook
from windloom.trading import products
from windloom.trading.forms import resolvable, sample_quantiles

_DEFAULT_LEVELS = np.array([0.1, 0.5, 0.9])


def products_view(
    outlook: Outlook,
    levels: Floats | None = None,
    threshold: float | None = None,
    prices: tuple[float, float] | None = None,
) -> Document:
    """`prices` are the costs of a MWh delivered over the bid, and under it."""
    method, series = outlook.scenarios()
    values, hours = rounded(series), np.array(outlook.head["lead_hours"], float)
    del series  # up to 80 MB
    period_hours, is_power = outlook.form.period_hours, outlook.head["variable"] == "power"
    chosen = resolvable(_DEFAULT_LEVELS, len(values)) if levels is None else levels
    up, down = products.largest_ramps(values)
    return outlook.head | {
        "method": method,
        "levels": chosen,
        "expected": rounded(values.mean(axis=0)),
        "mean": _distribution(products.time_mean(values, hours, period_hours), chosen),
        "energy_mwh": _distribution(products.energy(values, hours, period_hours), chosen)
        if is_power
        else None,
        "max_ramp_up": _distribution(up, chosen),
        "max_ramp_down": _distribution(down, chosen),
        "exceedance": None if threshold is None else _exceedance(values, threshold),
        "bid": None if prices is None else _bid(values, period_hours, *prices),
    }


def _distribution(each: Floats, levels: Floats) -> Document:
    return {
        "mean": round(float(each.mean()), 3),
        "quantiles": rounded(sample_quantiles(each, levels)),
        "scenarios": rounded(each),
    }


def _exceedance(values: Floats, threshold: float) -> Document:
    each, ever = products.exceedance(values, threshold)
    return {"threshold": threshold, "probability": rounded(each), "probability_any": round(ever, 3)}


def _bid(power: Floats, period_hours: Floats | None, over_price: float, under_price: float) -> Document:
    bids, hourly_cost = products.best_bids(power, over_price, under_price)
    return {
        "over_price": over_price,
        "under_price": under_price,
        "level": over_price / (over_price + under_price),
        "power_mw": rounded(bids),
        "expected_cost": rounded(hourly_cost if period_hours is None else hourly_cost * period_hours),
    }
