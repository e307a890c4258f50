"""What every forecast reply says about itself."""

from collections.abc import Iterable
from datetime import tzinfo
from functools import lru_cache

import numpy as np

from windloom.core.arrays import Floats, Integers
from windloom.core.data.ensemble import DEFAULT_NWP
from windloom.core.data.forecast import Forecast, Reason, RunUsed
from windloom.serving.lookup.sources import Source
from windloom.serving.outlook import Document
from windloom.serving.request import ForecastRequest
from windloom.times import HOUR, iso, to_datetime
from windloom.trading.forms import Form


def station_head(source: Source, forecast: Forecast) -> Document:
    return provenance(source, forecast.runs) | {
        "reasons": [finding(reason) for reason in forecast.reasons],
        "notices": [finding(notice) for notice in forecast.notices],
        "stale": source.stale,
    }


def provenance(source: Source, runs: tuple[RunUsed, ...]) -> Document:
    issue = source.issue
    # A forecast stored under schema 0001 lists no runs.
    used = runs or (RunUsed(DEFAULT_NWP, issue.init_time),)
    return {
        "station": issue.station_id,
        "init_time": iso(issue.init_time),
        "issued_at": iso(issue.issued_at),
        "revision": issue.revision,
        "calibration": issue.calibration,
        "quality": issue.quality,
        "simulated": issue.simulated,
        "nwp": [{"nwp": run.nwp, "init_time": iso(run.init_time)} for run in used],
        "power_model": source.power_model,
        "curve_version": source.curve_version,
        "availability_version": source.availability_version,
        "observed_until": None,
    }


def update_fields(observed_until: int | None) -> Document:
    known = observed_until is not None
    return {"updated": known, "observed_until": None if observed_until is None else iso(observed_until)}


def not_updated(lead_hours: Floats) -> Reason:
    message = "There is no usable measurement since the run's start, so this is the forecast as issued."
    return Reason("not_updated", message, tuple(lead_hours.tolist()))


def ask_for_power(lead_hours: Floats) -> Reason:
    message = (
        "This is the weather model's own wind. For power learnt from the meter, ask with variable=power."
    )
    return Reason("ask_for_power", message, tuple(lead_hours.tolist()))


def single_scenario(lead_hours: Floats) -> Reason:
    message = (
        "This method gives a scenario for each member, and the run has one, which shows no uncertainty. "
        "Use the method gaussian."
    )
    return Reason("single_scenario", message, tuple(lead_hours.tolist()))


def finding(given: Reason) -> Document:
    return {"code": given.code, "message": given.message, "lead_hours": _hours(given.lead_hours)}


def axis(request: ForecastRequest, init_time: int, form: Form) -> Document:
    periods, delivery = form.periods, request.delivery
    times = periods.edges[:-1] if periods else form.valid_times
    document: Document = {
        "variable": request.variable,
        "unit": "MW" if request.variable == "power" else "m/s",
        "lead_hours": _hours(((times - init_time) / HOUR).tolist()),
        "valid_times": _texts(times),
        "interpolated": bool(periods and periods.interpolated),
    }
    if periods and delivery:
        document |= {
            "delivery_day": delivery.day,
            "timezone": delivery.timezone,
            "resolution": delivery.resolution,
        }
    if spans := form.spans:
        zone = delivery.zone if delivery else None
        document |= {"period_start": _texts(spans[0], zone), "period_end": _texts(spans[1], zone)}
    if periods:
        document["longest_gap_hours"] = periods.longest_gap / HOUR
    return document


def _hours(values: Iterable[float]) -> list[float]:
    return [int(value) if value % 1 == 0 else value for value in values]


def _texts(times: Integers, zone: tzinfo | None = None) -> list[str]:
    return list(_cached_texts(times.astype(np.int64).tobytes(), zone))


@lru_cache(32)  # a fleet shares its times
def _cached_texts(packed: bytes, zone: tzinfo | None) -> tuple[str, ...]:
    moments = map(to_datetime, np.frombuffer(packed, np.int64).tolist())
    return tuple((m.astimezone(zone) if zone else m).isoformat().replace("+00:00", "Z") for m in moments)
