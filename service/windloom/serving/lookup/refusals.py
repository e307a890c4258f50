"""Why stations cannot answer, and what to ask for instead."""

from collections.abc import Sequence
from dataclasses import replace

from windloom.errors import ConflictError, NotFoundError, WindloomError
from windloom.serving.lookup.runs import find_each
from windloom.serving.request import ForecastRequest
from windloom.serving.snapshot import Snapshot
from windloom.times import iso
from windloom.wording import list_ids


def without_forecast(
    snapshot: Snapshot, ids: Sequence[str], request: ForecastRequest
) -> dict[str, WindloomError]:
    """For stations at which none of the request's `stored_variables` has been issued."""
    others = find_each(snapshot, ids, replace(request, variable="power", power_model=None))
    errors: dict[str, WindloomError] = {}
    for station in ids:
        if station not in others:
            errors[station] = NotFoundError(none_issued([station], request))
        elif others[station].variable == "power":
            ask = "with variable=power" if request.variable == "speed" else "without power_model=curve"
            errors[station] = ConflictError(
                f"Station {station!r} has learnt power but no wind speed forecast{request.when}. Ask {ask}."
            )
        else:
            errors[station] = ConflictError(
                f"Station {station!r} has no learnt power{request.when}, which needs meter readings and a "
                "cycle. For wind speed through its power curve, ask with power_model=curve."
            )
    return errors


def none_issued(ids: Sequence[str], request: ForecastRequest) -> str:
    of = {None: "", "learnt": " of learnt power", "curve": " of wind speed"}[request.power_model]
    return f"No forecast{of} has been issued at station {list_ids(ids, len(ids))}{request.when}."


def no_power(ids: Sequence[str], request: ForecastRequest) -> ConflictError:
    message = no_power_curve(ids, request.as_of)
    if request.power_model is None:
        message += f" Nor is there learnt power{request.when}, which needs meter readings and a cycle."
    return ConflictError(message)


def no_power_curve(ids: Sequence[str], as_of: float | None) -> str:
    names = list_ids(ids, len(ids))
    if as_of is not None:
        return f"Station {names} had no power curve at {iso(as_of)}."
    return f"Station {names} has no power curve. Set one with PUT /v1/stations/{{id}}/power-curve."
