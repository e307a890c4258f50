"""Builds forecast replies as plain data with arrays in it. `schemas.forecasts` describes them."""

from functools import lru_cache
from typing import Any

import numpy as np

from windloom.api.schemas.queries import FormQuery, LevelsQuery, MethodQuery, ProductsQuery
from windloom.core.arrays import Floats, Integers
from windloom.core.data.forecast import Reason
from windloom.core.quantiles import HIGHEST_LEVEL, LOWEST_LEVEL, member_levels
from windloom.core.scenarios.methods import scenarios
from windloom.ingest.options import find_zone
from windloom.serving.lookup import Answer
from windloom.store.issued.forecasts import Issue
from windloom.times import HOUR, iso, to_datetime
from windloom.trading import products
from windloom.trading.forms import Form, resolvable, sample_quantiles
from windloom.trading.periods import Periods
from windloom.trading.power_curve import PowerCurve

Document = dict[str, Any]

PRODUCT_LEVELS = np.array([0.1, 0.5, 0.9])

# A fleet shares its valid times.
_iso = lru_cache(4096)(iso)


def rounded(values: Floats) -> Floats:
    """Three decimals, never a negative zero, and in the order of bytes that orjson needs."""
    return np.ascontiguousarray(np.round(values, 3) + 0.0, np.float64)


def hours(values: list[float] | tuple[float, ...]) -> list[float]:
    return [int(value) if value % 1 == 0 else value for value in values]


def provenance(issue: Issue) -> Document:
    return {
        "station": issue.station_id,
        "init_time": _iso(issue.init_time),
        "issued_at": iso(issue.issued_at),
        "revision": issue.revision,
        "calibration": issue.calibration,
        "quality": issue.quality,
        "simulated": issue.simulated,
    }


def reason(given: Reason) -> Document:
    return {"code": given.code, "message": given.message, "lead_hours": hours(given.lead_hours)}


def axis(query: FormQuery, init_time: int, valid_times: Integers, periods: Periods | None) -> Document:
    times = periods.edges[:-1] if periods else valid_times
    document: Document = {
        "variable": query.variable,
        "unit": "MW" if query.variable == "power" else "m/s",
        "lead_hours": hours(((times - init_time) / HOUR).tolist()),
        "valid_times": [_iso(time) for time in times.tolist()],
        "interpolated": bool(periods and periods.interpolated),
    }
    if periods is None:
        return document
    zone = find_zone(query.timezone or "UTC")
    edges = [
        to_datetime(edge).astimezone(zone).isoformat().replace("+00:00", "Z")
        for edge in periods.edges.tolist()
    ]
    return document | {
        "delivery_day": query.delivery_day,
        "timezone": query.timezone or "UTC",
        "resolution": query.resolution or "PT1H",
        "period_start": edges[:-1],
        "period_end": edges[1:],
        "longest_gap_hours": periods.longest_gap / HOUR,
    }


def station_head(answer: Answer, query: FormQuery, curve: PowerCurve | None) -> tuple[Document, Form]:
    form = Form(curve, query.periods(answer.valid_times))
    head = provenance(answer.issue) | {
        "reasons": [reason(r) for r in answer.forecast.reasons],
        "stale": answer.stale,
    }
    return head | axis(query, answer.issue.init_time, answer.valid_times, form.periods), form


def quantile_values(answer: Answer, form: Form, query: LevelsQuery) -> Document:
    own_levels = np.clip(member_levels(answer.forecast.quantiles.shape[1]), LOWEST_LEVEL, HIGHEST_LEVEL)
    levels = query.chosen_levels(own_levels)
    return {"levels": levels, "values": rounded(form.quantiles(answer.forecast, levels))}


def scenario_series(answer: Answer, form: Form, query: MethodQuery) -> Floats:
    return form.of_series(scenarios(answer.forecast, query.method, count=query.count))


def product_values(head: Document, series: Floats, periods: Periods | None, query: ProductsQuery) -> Document:
    """From the scenarios as they are served, so that a caller can check each product against them."""
    values, times = rounded(series), np.array(head["lead_hours"], float)
    period_hours = float(periods.edges[1] - periods.edges[0]) / HOUR if periods else None
    levels = query.chosen_levels(resolvable(PRODUCT_LEVELS, len(values)))

    def distribution(each: Floats) -> Document:
        quantiles = sample_quantiles(each, levels)
        return {
            "mean": round(float(each.mean()), 3),
            "quantiles": rounded(quantiles),
            "scenarios": rounded(each),
        }

    up, down = products.largest_ramps(values)
    document: Document = {
        "method": query.method,
        "levels": levels,
        "expected": rounded(values.mean(axis=0)),
        "mean": distribution(products.time_mean(values, times)),
        "energy_mwh": distribution(products.energy(values, times, period_hours))
        if query.variable == "power"
        else None,
        "max_ramp_up": distribution(up),
        "max_ramp_down": distribution(down),
        "exceedance": None,
        "bid": None,
    }
    if query.threshold is not None:
        each, ever = products.exceedance(values, query.threshold)
        document["exceedance"] = {
            "threshold": query.threshold,
            "probability": rounded(each),
            "probability_any": round(ever, 3),
        }
    if query.over_price is not None and query.under_price is not None:
        bids, cost = products.best_bids(values, query.over_price, query.under_price)
        document["bid"] = {
            "over_price": query.over_price,
            "under_price": query.under_price,
            "level": query.over_price / (query.over_price + query.under_price),
            "power_mw": rounded(bids),
            "expected_cost": rounded(cost * (period_hours or 1)),
        }
    return document
